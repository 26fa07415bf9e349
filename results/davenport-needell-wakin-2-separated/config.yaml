# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary:
  m: [36, 44, 52, 76, 100]
N: 1024
K: [8]
matrix: {name: ../../configs/overcomplete_dft.py:matrix, label: overcomplete-dft}
signals:
- {name: ../../configs/overcomplete_dft.py:separated, label: separated}
solvers:
- name: omp
  label: omp
  options: {extra_steps: 0, use_K: true, real: false, whiten: false, debias: false}
- name: cosamp
  label: cosamp
  options: {max_iterations: 200, start: empty, real: false, whiten: false, debias: false}
- name: l1
  label: l1
  options: {unit_columns: false, real: false, whiten: false, debias: false}
trials: 140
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
published: davenport-needell-wakin-2-separated
metrics: [success]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: false
