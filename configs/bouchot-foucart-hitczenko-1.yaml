# Bouchot, Foucart and Hitczenko, Figure 1. The paper stops graded HTP and OMP once they hold the true support.
# Here they never see it, and stop at a zero residual. That, OMP's limit on steps and the positive signs are inferred.
# Subsampled: every fourth K of each transition, and 200 trials for 1,000.
experiment: sweep
vary: {K: "28:84:4", signal: [gaussian, linear, zero-one]}
N: 1000
m: 200
solvers:
  - htp
  - ghtp
  - {name: omp, label: omp, options: {extra_steps: 120}, inferred: true}
threshold: 1.0e-4
trials: 200
published: bouchot-foucart-hitczenko-1
only_published: true
