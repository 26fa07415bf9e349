# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary:
  K: 28:84:4
  signal:
  - name: gaussian
    label: gaussian
    options: {scale: 1.0}
  - name: linear
    label: linear
    options: {scale: 1.0}
  - name: zero-one
    label: zero-one
    options: {scale: 1.0}
m: [200]
N: 1000
matrix: gaussian
signals:
- name: gaussian
  label: gaussian
  options: {scale: 1.0}
solvers:
- name: htp
  label: htp
  options: {step: 1.0, max_iterations: 500, real: false, whiten: false, debias: false}
- name: ghtp
  label: ghtp
  options: {step: 1.0, use_K: true, real: false, whiten: false, debias: false}
- name: omp
  label: omp
  options: {extra_steps: 120, use_K: true, real: false, whiten: false, debias: false}
  inferred: true
trials: 200
seed: 0
told_K: 1.0
tell_noise: false
tune_on: separate
lp: compiled
threshold: 0.0001
nonnegative: false
plain: false
scale_columns: true
fixed_matrix: false
published: bouchot-foucart-hitczenko-1
metrics: [success]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: true
