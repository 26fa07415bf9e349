# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary:
  iteration: 1:20
  K: [42, 45, 50]
m: [128]
N: 512
matrix: gaussian
signals:
- name: gaussian
  label: gaussian
  options: {scale: 1.0}
solvers:
- name: reweighted-l1
  label: reweighted-l1
  options: {penalty: log, steps: 20, schedule: harmonic, unit_columns: false, real: false, whiten: false, 
      debias: false, epsilon: 1.0}
  inferred: true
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
published: foucart-lai-1
metrics: [success]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: false
