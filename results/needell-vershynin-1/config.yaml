# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary: {m: 10:250:10, K: 4:36:8}
N: 256
matrix: gaussian
signals:
- name: zero-one
  label: zero-one
  options: {scale: 1.0}
solvers:
- name: romp
  label: romp
  options: {stop_size: 2K, real: false, whiten: false, debias: false, group: disjoint}
  inferred: true
- name: romp
  label: romp-printed
  options: {stop_size: 2K, real: false, whiten: false, debias: false, group: max-energy}
trials: 500
seed: 0
told_K: 1.0
tell_noise: false
figure:
  labels: {romp-printed: ROMP (as printed)}
tune_on: separate
lp: compiled
threshold: 1e-05
nonnegative: false
plain: false
scale_columns: true
fixed_matrix: false
published: needell-vershynin-1
metrics: [success]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: false
