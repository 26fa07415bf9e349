# Foucart, Figure 4.4, with the Gaussian matrix. Columns as drawn, and ±1 for "Bernoulli" signals, are inferred.
# SP and CoSaMP have the paper's stopping rules. Their start from the first K columns is inferred, and each runs as
# printed beside it. Subsampled: every sixth K of the transitions, and 150 trials for 500.
experiment: sweep
tell_noise: false
vary: {K: "26:74:6", signal: [gaussian, rademacher]}
N: 1000
m: 200
solvers:
  - {name: htp, label: htp}
  - {name: htp, label: htp-1.6, options: {step: 1.6}}
  - {name: niht, label: niht, options: {tol: 1.0e-5, max_iterations: 500}}
  - {name: cosamp, label: cosamp, options: {tol: 1.0e-5, max_iterations: 500, start: first-columns}, inferred: true}
  - {name: cosamp, label: cosamp-printed, options: {tol: 1.0e-5, max_iterations: 500}}
  - name: sp
    label: sp
    options: {tol: 1.0e-5, max_iterations: 500, rises: continue, start: first-columns}
    inferred: true
  - {name: sp, label: sp-printed, options: {tol: 1.0e-5, max_iterations: 500, rises: continue}}
  - l1
threshold: 1.0e-4
trials: 150
published: foucart-4.4
only_published: true
figure:
  labels:
    htp-1.6: HTP (step 1.6)
    niht: NIHT
    cosamp: CoSaMP (inferred start)
    cosamp-printed: CoSaMP (as printed)
    sp: SP (inferred start)
    sp-printed: SP (as printed)
