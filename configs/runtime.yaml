# The paper's claim about cost, with the linear program solved both ways.
experiment: runtime
m: 256
N: 1024
solvers: [sp, l1, omp, romp, l1-cvxpy]
