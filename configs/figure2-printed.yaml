# Figure 2 with the algorithms as printed, and with ROMP as its authors' released code has it.
experiment: phase-transition
solvers: [sp, l1, omp, romp, romp(group=disjoint)]
