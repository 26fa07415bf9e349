# The DCT of 16×16 blocks of photographs. Solvers are given K = m/4.
experiment: sweep
vary: {m: [32, 52, 76, 108]}
N: 256
rho: 0.25
matrix: gaussian-unit
signal: photo
metric: score
shared: false
trials: 30
seed: 314159
