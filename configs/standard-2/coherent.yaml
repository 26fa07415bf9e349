# Neighbouring columns are nearly alike, as in super-resolution. Spikes are at least 2F apart.
experiment: sweep
vary: {K: [4, 7, 9, 11]}
m: 32
N: 512
matrix: oversampled-dct(F=10,unit_columns=true)
separation: 20
metric: score
shared: false
trials: 30
seed: 314159
