# The Donoho–Tanner diagram for the paper's four solvers.
experiment: phase-diagram
tell_noise: false
N: 256
signal: gaussian
solvers: [sp, l1, omp, {name: romp, label: romp, options: {group: max-energy}}]
