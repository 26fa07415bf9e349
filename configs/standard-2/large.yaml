# The textbook problem at a size where transitions are sharp.
experiment: sweep
vary: {K: [66, 94, 110, 124]}
m: 256
N: 1024
matrix: gaussian-unit
metric: score
shared: false
trials: 30
seed: 314159
