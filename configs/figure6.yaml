# Figure 6: distortion against the norm of the perturbation. K is 5, 10 and 15 at this m.
# For SP as Corollary 1 has it, add the solver sp(K_factor=2).
experiment: noise
m: 128
N: 256
matrix: gaussian
signal: zero-one
perturbations: [signal, measurement]
levels: 0:1:0.1
solvers: [sp, l1, omp, romp]
trials: 500
seed: 0
