# Resolved by spcli. To rerun: spcli phase-diagram --config config.yaml --out FOLDER
experiment: phase-diagram
N: 256
matrix: gaussian
signals: [gaussian]
solvers: [sp, l1, omp, romp]
lp: compiled
trials: 300
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
deltas: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
