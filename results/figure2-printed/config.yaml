# Resolved by spcli. To rerun: spcli phase-transition --config config.yaml --out FOLDER
experiment: phase-transition
format: 4
m: 128
N: 256
K: 1:64
matrix: gaussian
signals:
- name: gaussian
  label: gaussian
  options: {scale: 1.0}
- name: zero-one
  label: zero-one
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
- name: romp
  label: romp(group=disjoint)
  options: {stop_size: 2K, real: false, whiten: false, debias: false, group: disjoint}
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
