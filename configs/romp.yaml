# The paper does not say which ROMP it ran. These are the readings, on Figure 2's problems.
experiment: phase-transition
K: 1:56
solvers:
  - {name: romp, label: max-energy}
  - {name: romp, label: disjoint, options: {group: disjoint}}
  - {name: romp, label: leading, options: {group: leading}}
  - {name: romp, label: max-energy to K, options: {stop_size: K}}
