# A whole problem from one function, with a metric of its own: directions of arrival, off the grid.
experiment: sweep
problem: ./arrivals.py:draw(label=antenna array)
vary:
  problem.snr: "-5:25:5"
metrics:
  - {name: "./arrivals.py:angle_error", label: error in angle, better: lower}
solvers: [sp, omp, auto, oracle]
trials: 100
figure: {xlabel: SNR (dB), ylabel: Mean error in angle (degrees), yscale: log}
