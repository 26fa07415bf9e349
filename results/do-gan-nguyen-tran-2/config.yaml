# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
vary:
  m: 50:100:10
  told_K: [1.0, 1.5, 2.0, 2.5]
N: 256
K: [20]
matrix: real-fourier
signals: [gaussian]
solvers: [sp]
lp: compiled
trials: 500
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
metrics: [success]
published: do-gan-nguyen-tran-2
