# 32 unknowns for each measurement.
experiment: sweep
vary: {K: [6, 8, 10, 12]}
m: 40
N: 1280
matrix: gaussian-unit
metric: score
shared: false
trials: 30
seed: 314159
