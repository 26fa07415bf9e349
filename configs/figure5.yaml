# Figure 5: iterations against the sparsity. K runs from 1 to m/4.
experiment: iterations
m: 128
N: 256
matrix: gaussian
signals: [zero-one, power-law, exponential]
power_law_p: 2
exponential_p: 0.5
solvers: [sp, l1, omp, romp]
trials: 500
seed: 0
