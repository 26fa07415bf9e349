# Needell and Vershynin, Figure 1. The disjoint groups and a new matrix in each trial are inferred.
# ROMP as printed runs beside it. Subsampled: m has steps of 10, where the paper's has steps of 5.
experiment: sweep
vary: {m: "10:250:10", K: "4,12,20,28,36"}
N: 256
signal: zero-one
solvers:
  - {name: romp, label: romp, options: {group: disjoint}, inferred: true}
  - {name: romp, label: romp-printed, options: {group: max-energy}}
trials: 500
published: needell-vershynin-1
figure: {labels: {romp-printed: ROMP (as printed)}}
