# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary: {m: 20:100:8}
N: 1024
K: [8]
matrix: {name: ../../configs/overcomplete_dft.py:matrix, label: overcomplete-dft}
signals:
- {name: ../../configs/overcomplete_dft.py:clustered, label: clustered}
solvers:
- name: omp
  label: omp
  options: {extra_steps: 0, use_K: true, real: false, whiten: false, debias: false}
- name: cosamp
  label: cosamp
  options: {max_iterations: 200, start: empty, real: false, whiten: false, debias: false}
trials: 200
seed: 0
told_K: 1.0
tell_noise: false
tune_on: separate
lp: compiled
threshold: 1e-05
nonnegative: false
plain: false
scale_columns: false
fixed_matrix: false
published: davenport-needell-wakin-2-clustered
metrics: [success]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: false
