# Foucart and Lai, Figure 4. Our relative error of 1e-5 stands for the paper's largest error of 1e-5.
# Subsampled: every third K from 8 to 59. Two curves are left out: one looks at the true x, and one is a greedy solver that we lack.
experiment: sweep
tell_noise: false
vary: {K: "8:59:3"}
N: 512
m: 128
solvers:
  - {name: romp, label: romp, options: {group: max-energy}}
  - l1
  - {name: reweighted-l1, label: reweighted-l1, options: {epsilon: 0.1, steps: 20}}
trials: 100
published: foucart-lai-4
figure: {labels: {reweighted-l1: reweighted ℓ1}}
