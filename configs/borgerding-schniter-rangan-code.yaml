# The comparison in Borgerding, Schniter and Rangan's code, which is no figure of their paper.
# The code matches λ to AMP's fixed point on each signal. One λ stands for those here, and is inferred:
# it is that of the fixed point of AMP's state evolution. Subsampled: 250 signals, where the code has 1,000.
experiment: sweep
vary:
  iteration: [1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 23, 24, 25, 26, 27, 28, 30, 35, 40, 50, 65, 80, 100, 120, 140,
    160, 180, 190, 202, 210, 220, 250, 300, 400, 550, 750, 1000, 1300, 1600, 2000, 2400, 2800, 3000, 3200, 3420, 3600, 3800,
    4000, 4500, 5000]
N: 500
m: 250
K: 50
signal: bernoulli-gaussian
sigma: 0.004472136  # a variance of 2e-5
fixed_matrix: true
solvers:
  - {name: amp, label: amp, options: {alpha: 1.1402}}
  - {name: fista, label: fista, options: {lam: 0.00298}, inferred: true}
  - {name: ista, label: ista, options: {lam: 0.00298}, inferred: true}
metric: nmse
tell_noise: false
trials: 250
published: borgerding-schniter-rangan-code
figure: {xscale: log, labels: {amp: AMP, fista: FISTA (inferred λ), ista: ISTA (inferred λ)}}
