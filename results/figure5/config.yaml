# Resolved by spcli. To rerun: spcli iterations --config config.yaml --out FOLDER
experiment: iterations
m: 128
N: 256
K: 1:30
matrix: gaussian-unit
signals: [zero-one, power-law, exponential]
solvers:
- name: sp
  label: sp
  options: {max_iterations: 20, rises: continue, unit_columns: true}
  inferred: true
- {name: l1, label: l1, inferred: true}
- name: omp
  label: omp
  options: {unit_columns: true}
  inferred: true
- name: romp
  label: romp
  options: {group: all, unit_columns: true}
  inferred: true
lp: compiled
trials: 500
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.34657359027997264
