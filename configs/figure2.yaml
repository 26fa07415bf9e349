# Figure 2: the frequency of exact recovery against the sparsity. K runs from 1 to m/2.
experiment: phase-transition
m: 128
N: 256
matrix: gaussian
signals: [gaussian, zero-one]
solvers: published
trials: 500
seed: 0
threshold: 1e-5
