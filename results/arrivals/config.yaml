# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary: {problem.snr: -5:25:5}
solvers:
- name: sp
  label: sp
  options: {K_factor: 1, max_iterations: 1000, rises: stop, start: empty, use_K: true, real: false, whiten: 
      false, debias: false}
- name: omp
  label: omp
  options: {extra_steps: 0, use_K: true, real: false, whiten: false, debias: false}
- name: auto
  label: auto
  options: {use_K: true, real: false, whiten: false, debias: false}
- name: oracle
  label: oracle
  options: {real: false, whiten: false, debias: false}
trials: 100
seed: 0
told_K: 1.0
tell_noise: true
figure: {xlabel: SNR (dB), ylabel: Mean error in angle (degrees), yscale: log}
tune_on: separate
lp: compiled
threshold: 1e-05
plain: false
scale_columns: true
metrics:
- {name: ../../configs/arrivals.py:angle_error, label: error in angle, better: lower}
problem: {name: ../../configs/arrivals.py:draw, label: antenna array}
shared: true
map: false
only_published: false
