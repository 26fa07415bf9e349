# Resolved by spcli. To rerun: spcli runtime --config config.yaml --out FOLDER
experiment: runtime
m: 256
N: 1024
K: [2, 3, 4, 6, 8, 12, 16, 24, 32]
matrix: gaussian
signals: [gaussian]
solvers: [sp, l1, omp, romp, l1-cvxpy]
lp: compiled
trials: 25
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
sizes: [256, 512, 1024, 2048]
size_K: 8
