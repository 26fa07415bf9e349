# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
vary: {m: 8:256:4, K: 4:36:8}
N: 256
matrix: gaussian
signals: [zero-one]
solvers: [omp]
lp: compiled
trials: 1000
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
metrics: [support]
published: tropp-gilbert-1
only_published: true
