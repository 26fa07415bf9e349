# Resolved by spcli. To rerun: spcli iterations --config config.yaml --out FOLDER
experiment: iterations
format: 4
m: 128
N: 256
K: 1:30
matrix: gaussian-unit
signals:
- name: zero-one
  label: zero-one
  options: {scale: 1.0}
- name: power-law
  label: power-law
  options: {p: 2.0, scale: 1.0}
- name: exponential
  label: exponential
  options: {p: 0.34657359027997264, scale: 1.0}
solvers:
- name: sp
  label: sp
  options: {K_factor: 1, max_iterations: 20, rises: continue, start: empty, use_K: true, real: false, whiten: 
      false, debias: false, unit_columns: true}
  inferred: true
- name: l1
  label: l1
  options: {unit_columns: false, real: false, whiten: false, debias: false}
  inferred: true
- name: omp
  label: omp
  options: {extra_steps: 0, use_K: true, real: false, whiten: false, debias: false, unit_columns: true}
  inferred: true
- name: romp
  label: romp
  options: {stop_size: 2K, real: false, whiten: false, debias: false, group: all, unit_columns: true}
  inferred: true
trials: 500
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
