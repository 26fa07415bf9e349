# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
vary:
  K: [4, 5, 8, 10, 12, 15, 16, 20]
  N: [256, 1024]
  m: [56, 80, 96, 136, 140, 184, 210, 228]
matrix: gaussian
signals: [zero-one]
solvers: [omp]
lp: compiled
trials: 1000
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
figure:
  ylim: [0.95, 1.002]
metrics: [support]
published: tropp-gilbert-table-1
only_published: true
