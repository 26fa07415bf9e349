# Resolved by spcli. To rerun: spcli phase-transition --config config.yaml --out FOLDER
experiment: phase-transition
m: 128
N: 256
K: 1:64
matrix: gaussian
signals: [gaussian, zero-one]
solvers:
- sp
- l1
- omp
- romp
- name: romp
  label: romp(group=disjoint)
  options: {group: disjoint}
lp: compiled
trials: 500
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
