# Do, Gan, Nguyen and Tran, Figure 2: SP given K = 20, 30, 40 or 50. The matrix is inferred.
experiment: sweep
tell_noise: false
vary: {m: "50:100:10", told_K: [1, 1.5, 2, 2.5]}
N: 256
K: 20
matrix: real-fourier
solvers: sp
trials: 500
published: do-gan-nguyen-tran-2
