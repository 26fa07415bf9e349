# Resolved by spcli. To rerun: spcli phase-diagram --config config.yaml --out FOLDER
experiment: phase-diagram
format: 4
N: 256
matrix: gaussian
signals:
- name: gaussian
  label: gaussian
  options: {scale: 1.0}
solvers:
- name: sp
  label: sp
  options: {K_factor: 1, max_iterations: 1000, rises: stop, start: empty, use_K: true, real: false, whiten: 
      false, debias: false}
- name: l1
  label: l1
  options: {unit_columns: false, real: false, whiten: false, debias: false}
- name: omp
  label: omp
  options: {extra_steps: 0, use_K: true, real: false, whiten: false, debias: false}
- name: romp
  label: romp
  options: {stop_size: 2K, real: false, whiten: false, debias: false, group: max-energy}
trials: 300
seed: 0
told_K: 1.0
tell_noise: false
tune_on: separate
lp: compiled
threshold: 1e-05
nonnegative: false
plain: false
scale_columns: true
fixed_matrix: false
deltas: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
