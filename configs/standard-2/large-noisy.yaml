# Random rows of a large DCT, and Gaussian noise at 30 dB.
experiment: sweep
vary: {K: [50, 80, 100, 118]}
m: 256
N: 1024
matrix: dct(unit_columns=true)
snr: 30
metric: score
shared: false
trials: 30
seed: 314159
