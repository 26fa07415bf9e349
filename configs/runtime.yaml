# The paper's claim about cost, with the linear program solved both ways.
experiment: runtime
tell_noise: false
# At twice the default size, fixed costs hide less of the growth.
m: 512
N: 2048
trials: 11
solvers: [sp, l1, omp, {name: romp, label: romp, options: {group: max-energy}}, l1-cvxpy]
