# A whole problem from one function: the terms of Lorenz's equations, from trajectories of growing length.
experiment: sweep
problem: ./lorenz.py:draw(label=Lorenz)
vary:
  problem.rows: [100, 200, 500, 1000]
metrics: [f1, nmse]
solvers: [auto, sp, omp, ols, oracle]
trials: 50
