# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
vary:
  K: 48:120:12
  matrix:
  - name: conditioned
    label: conditioned(condition=100.0)
    options: {condition: 100.0}
  - name: correlated
    label: correlated(rho=0.9)
    options: {rho: 0.9}
  - sparse
  - fourier
m: [128]
N: 256
signals: [gaussian]
solvers: [auto, em-vamp, irls, sbl, samp, l1, sp, omp, ols, stomp]
lp: compiled
trials: 50
seed: 2026
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
told_K: none
metrics: [success]
