# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary:
  problem.rows: [100, 200, 500, 1000]
solvers:
- name: auto
  label: auto
  options: {use_K: true, real: false, whiten: false, debias: false}
- name: sp
  label: sp
  options: {K_factor: 1, max_iterations: 1000, rises: stop, start: empty, use_K: true, real: false, whiten: 
      false, debias: false}
- name: omp
  label: omp
  options: {extra_steps: 0, use_K: true, real: false, whiten: false, debias: false}
- name: ols
  label: ols
  options: {use_K: true, real: false, whiten: false, debias: false}
- name: oracle
  label: oracle
  options: {real: false, whiten: false, debias: false}
trials: 50
seed: 0
told_K: 1.0
tell_noise: true
tune_on: separate
lp: compiled
threshold: 1e-05
plain: false
scale_columns: true
metrics: [f1, nmse]
problem: {name: ../../configs/lorenz.py:draw, label: Lorenz}
shared: true
map: false
only_published: false
