# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary:
  iteration: [1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 23, 24, 25, 26, 27, 28, 30, 35, 40, 50, 65, 80, 
      100, 120, 140, 160, 180, 190, 202, 210, 220, 250, 300, 400, 550, 750, 1000, 1300, 1600, 2000, 2400, 2800,
    3000, 3200, 3420, 3600, 3800, 4000, 4500, 5000]
m: [250]
N: 500
K: [50]
matrix: gaussian
signals:
- name: bernoulli-gaussian
  label: bernoulli-gaussian
  options: {scale: 1.0}
solvers:
- name: amp
  label: amp
  options: {max_iterations: 1000, use_K: true, real: false, whiten: false, debias: false, alpha: 1.1402}
- name: fista
  label: fista
  options: {gap: 1e-06, max_iterations: 10000, unit_columns: false, real: false, whiten: false, debias: false, 
      lam: 0.00298}
  inferred: true
- name: ista
  label: ista
  options: {gap: 1e-06, max_iterations: 10000, unit_columns: false, real: false, whiten: false, debias: false, 
      lam: 0.00298}
  inferred: true
trials: 250
seed: 0
told_K: 1.0
tell_noise: false
figure:
  labels: {amp: AMP, fista: FISTA (inferred λ), ista: ISTA (inferred λ)}
  xscale: log
tune_on: separate
lp: compiled
threshold: 1e-05
nonnegative: false
plain: false
scale_columns: true
fixed_matrix: true
published: borgerding-schniter-rangan-code
metrics: [nmse]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: false
sigma: [0.004472136]
