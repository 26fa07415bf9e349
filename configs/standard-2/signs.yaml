# Entries of equal size, which are the hardest for greedy methods.
experiment: sweep
vary: {K: [14, 17, 19, 21]}
m: 64
N: 256
matrix: gaussian-unit
signal: rademacher
metric: score
shared: false
trials: 30
seed: 314159
