# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary: {K: 8:59:3}
m: [128]
N: 512
matrix: gaussian
signals:
- name: gaussian
  label: gaussian
  options: {scale: 1.0}
solvers:
- name: romp
  label: romp
  options: {stop_size: 2K, real: false, whiten: false, debias: false, group: max-energy}
- name: l1
  label: l1
  options: {unit_columns: false, real: false, whiten: false, debias: false}
- name: reweighted-l1
  label: reweighted-l1
  options: {penalty: log, steps: 20, schedule: fixed, unit_columns: false, real: false, whiten: false, debias: 
      false, epsilon: 0.1}
trials: 100
seed: 0
told_K: 1.0
tell_noise: false
figure:
  labels: {reweighted-l1: reweighted ℓ1}
tune_on: separate
lp: compiled
threshold: 1e-05
nonnegative: false
plain: false
scale_columns: true
fixed_matrix: false
published: foucart-lai-4
metrics: [success]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: false
