# The textbook problem: a Gaussian matrix and Gaussian entries.
experiment: sweep
vary: {K: [16, 21, 25, 29]}
m: 64
N: 256
matrix: gaussian-unit
metric: score
shared: false
trials: 30
seed: 314159
