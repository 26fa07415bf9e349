# Foucart and Lai, Figure 1: q = 0, and ε = 1/(k+2) at step k. That k starts at 0 is inferred.
# Our relative error of 1e-5 stands for the paper's absolute error of 1e-3. Nothing is subsampled.
experiment: sweep
vary: {iteration: "1:20", K: "42,45,50"}
N: 512
m: 128
solvers:
  - {name: reweighted-l1, label: reweighted-l1, options: {epsilon: 1, schedule: harmonic, steps: 20}, inferred: true}
trials: 300
published: foucart-lai-1
