# Figure 6: distortion against the norm of the perturbation. The unit columns are inferred.
# For SP as Corollary 1 has it, add the solver sp(K_factor=2).
experiment: noise
m: 128
N: 256
K: [5, 10, 20]
matrix: gaussian-unit
signal: zero-one
perturbations: [signal, measurement]
# Ten to a decade.
levels: [0.01, 0.01259, 0.01585, 0.01995, 0.02512, 0.03162, 0.03981, 0.05012, 0.0631, 0.07943, 0.1,
  0.1259, 0.1585, 0.1995, 0.2512, 0.3162, 0.3981, 0.5012, 0.631, 0.7943, 1]
solvers: published
tell_noise: false
trials: 500
seed: 0
