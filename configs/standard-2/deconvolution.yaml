# Spikes under a Gaussian blur, at least 1.5 of its widths apart, and Gaussian noise at 30 dB.
experiment: sweep
vary: {K: [4, 8, 12, 16]}
m: 64
N: 128
matrix: convolution(width=2)
separation: 3
snr: 30
metric: score
shared: false
trials: 30
seed: 314159
