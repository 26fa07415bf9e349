# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary: {m: 8:256:4, K: 4:36:8}
N: 256
matrix: gaussian
signals:
- name: zero-one
  label: zero-one
  options: {scale: 1.0}
solvers:
- name: omp
  label: omp
  options: {extra_steps: 0, use_K: true, real: false, whiten: false, debias: false}
trials: 1000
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
published: tropp-gilbert-1
metrics: [support]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: true
