# Neighbouring columns are correlated, as predictors in a regression are.
experiment: sweep
vary: {K: [13, 18, 22, 26]}
m: 64
N: 256
matrix: correlated(rho=0.9,unit_columns=true)
metric: score
shared: false
trials: 30
seed: 314159
