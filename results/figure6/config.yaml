# Resolved by spcli. To rerun: spcli noise --config config.yaml --out FOLDER
experiment: noise
m: 128
N: 256
K: [5, 10, 15]
matrix: gaussian
signals: [zero-one]
solvers: [sp, l1, omp, romp]
lp: compiled
trials: 500
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
perturbations: [signal, measurement]
levels: [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]
