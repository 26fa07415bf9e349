# Resolved by spcli. To rerun: spcli runtime --config config.yaml --out FOLDER
experiment: runtime
m: 512
N: 2048
K: [4, 6, 8, 12, 16, 24, 32, 48, 64]
matrix: gaussian
signals: [gaussian]
solvers: [sp, l1, omp, romp, l1-cvxpy]
lp: compiled
trials: 11
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
sizes: [512, 1024, 2048, 4096]
size_K: 16
