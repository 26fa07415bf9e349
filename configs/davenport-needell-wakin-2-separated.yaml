# Davenport, Needell and Wakin, Figure 2, on separated frequencies. Complex coefficients, a real A and supports that
# wrap around are inferred. Subsampled: five of eleven values of m, 140 trials, and no signal-space CoSaMP.
experiment: sweep
tell_noise: false
vary: {m: "36,44,52,76,100"}
N: 1024
K: 8
matrix: {name: "./overcomplete_dft.py:matrix", label: overcomplete-dft}
scale_columns: false
signal: {name: "./overcomplete_dft.py:separated", label: separated}
solvers: [omp, cosamp, l1]
trials: 140
published: davenport-needell-wakin-2-separated
