# Gaussian noise at 10 dB.
experiment: sweep
vary: {K: [3, 6, 11, 18]}
m: 64
N: 256
matrix: gaussian-unit
snr: 10
metric: score
shared: false
trials: 30
seed: 314159
