# Resolved by spcli. To rerun: spcli iterations --config config.yaml --out FOLDER
experiment: iterations
m: 128
N: 256
K: 1:32
matrix: gaussian
signals: [zero-one, power-law, exponential]
solvers: [sp, l1, omp, romp]
lp: compiled
trials: 500
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
