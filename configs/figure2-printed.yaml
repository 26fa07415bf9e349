# Figure 2 with the algorithms as printed, and with ROMP as its authors' released code has it.
experiment: phase-transition
tell_noise: false
solvers: [sp, l1, omp, {name: romp, label: romp, options: {group: max-energy}}, romp(group=disjoint)]
