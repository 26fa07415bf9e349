# Columns whose norms span a factor 100, as those of data in mixed units do.
experiment: sweep
vary: {K: [12, 19, 24, 29]}
m: 64
N: 256
matrix: uneven(ratio=100)
metric: score
shared: false
trials: 30
seed: 314159
