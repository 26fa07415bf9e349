# Tropp and Gilbert, Table I: the rate at each m that is said to give 99%. That the columns are as drawn is inferred.
experiment: sweep
tell_noise: false
vary:
  K: [4, 5, 8, 10, 12, 15, 16, 20]
  N: [256, 1024]
  m: [56, 80, 96, 136, 140, 184, 210, 228]
signal: zero-one
solvers: omp
metric: support
trials: 1000
published: tropp-gilbert-table-1
only_published: true
figure: {ylim: [0.95, 1.002]}
