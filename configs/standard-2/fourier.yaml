# Random rows of the DFT, and complex entries.
experiment: sweep
vary: {K: [11, 14, 17, 20]}
m: 32
N: 128
matrix: fourier
signal: complex-gaussian
metric: score
shared: false
trials: 30
seed: 314159
