# Figure 5: iterations against the sparsity. The unit columns and the base of the logarithm are inferred.
experiment: iterations
m: 128
N: 256
K: 1:30
matrix: gaussian-unit
signals:
  - zero-one
  - power-law
  - {name: exponential, label: exponential, options: {p: 0.34657359027997264}}  # ln(2)/2
solvers: published
trials: 500
seed: 0
