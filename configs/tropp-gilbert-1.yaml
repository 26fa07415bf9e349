# Tropp and Gilbert, Figure 1. That the columns are as drawn is inferred.
experiment: sweep
tell_noise: false
vary: {m: "8:256:4", K: "4,12,20,28,36"}
N: 256
signal: zero-one
solvers: omp
metric: support
trials: 1000
published: tropp-gilbert-1
only_published: true
