# Davenport, Needell and Wakin, Figure 2, on clustered frequencies. Complex coefficients, a real A and supports that
# wrap around are inferred. Subsampled: 200 trials, no signal-space CoSaMP, and no ℓ1, which takes seconds a solve here.
experiment: sweep
tell_noise: false
vary: {m: "20:100:8"}
N: 1024
K: 8
matrix: {name: "./overcomplete_dft.py:matrix", label: overcomplete-dft}
scale_columns: false
signal: {name: "./overcomplete_dft.py:clustered", label: clustered}
solvers: [omp, cosamp]
trials: 200
published: davenport-needell-wakin-2-clustered
