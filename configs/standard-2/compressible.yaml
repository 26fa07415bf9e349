# No entry is zero: all 256 fall as 1/i. Solvers are given K = m/4.
experiment: sweep
vary: {m: [24, 36, 52, 76]}
N: 256
rho: 0.25
matrix: gaussian-unit
signal: compressible(p=1)
metric: score
shared: false
trials: 30
seed: 314159
