# Figure 2 with every solver, and with K past m/2. CVXPY checks l1 at each point, as always.
experiment: phase-transition
K: 4:88:4
solvers: [sp, l1, omp, romp, cosamp, stomp, htp, niht, irls, em-vamp]
