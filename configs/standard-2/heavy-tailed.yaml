# Student's noise with two degrees of freedom, at 20 dB.
experiment: sweep
vary: {K: [8, 14, 20, 26]}
m: 64
N: 256
matrix: gaussian-unit
snr: 20
noise: student(df=2)
metric: score
shared: false
trials: 30
seed: 314159
