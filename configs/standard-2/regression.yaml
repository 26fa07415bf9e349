# More rows than correlated columns, scored on the support that a solver selects.
experiment: sweep
vary: {snr: [-3, 0, 3, 6]}
m: 200
N: 100
K: 10
matrix: correlated(rho=0.8)
signal: rademacher
metric: f1
shared: false
trials: 30
seed: 314159
