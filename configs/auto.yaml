# auto against the other solvers that are not given K, on matrices that are hard for some of them.
experiment: sweep
vary:
  K: "48:120:12"
  matrix: [conditioned(condition=100), correlated(rho=0.9), sparse, fourier]
solvers: [auto, em-vamp, irls, sbl, samp, l1, sp, omp, ols, stomp]
told_K: none
trials: 50
seed: 2026
