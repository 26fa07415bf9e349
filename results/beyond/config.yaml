# Resolved by spcli. To rerun: spcli phase-transition --config config.yaml --out FOLDER
experiment: phase-transition
m: 128
N: 256
K: 4:88:4
matrix: gaussian
signals: [gaussian, zero-one]
solvers:
- sp
- name: sp
  label: SP at 200 passes
  options: {max_iterations: 200, rises: continue, unit_columns: true}
- l1
- omp
- romp
- cosamp
- stomp
- htp
- niht
- gomp
- irls
- em-vamp
lp: compiled
trials: 500
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
