# Correlated columns, and Gaussian noise at 30 dB.
experiment: sweep
vary: {K: [8, 14, 19, 24]}
m: 64
N: 256
matrix: correlated(rho=0.9,unit_columns=true)
snr: 30
metric: score
shared: false
trials: 30
seed: 314159
