# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary:
  K: 26:74:6
  signal:
  - name: gaussian
    label: gaussian
    options: {scale: 1.0}
  - name: rademacher
    label: rademacher
    options: {scale: 1.0}
m: [200]
N: 1000
matrix: gaussian
signals:
- name: gaussian
  label: gaussian
  options: {scale: 1.0}
solvers:
- name: htp
  label: htp
  options: {step: 1.0, max_iterations: 500, real: false, whiten: false, debias: false}
- name: htp
  label: htp-1.6
  options: {step: 1.6, max_iterations: 500, real: false, whiten: false, debias: false}
- name: niht
  label: niht
  options: {max_iterations: 500, real: false, whiten: false, debias: false, tol: 1e-05}
- name: cosamp
  label: cosamp
  options: {max_iterations: 500, start: first-columns, real: false, whiten: false, debias: false, tol: 1e-05}
  inferred: true
- name: cosamp
  label: cosamp-printed
  options: {max_iterations: 500, start: empty, real: false, whiten: false, debias: false, tol: 1e-05}
- name: sp
  label: sp
  options: {K_factor: 1, max_iterations: 500, rises: continue, start: first-columns, use_K: true, real: false, 
      whiten: false, debias: false, tol: 1e-05}
  inferred: true
- name: sp
  label: sp-printed
  options: {K_factor: 1, max_iterations: 500, rises: continue, start: empty, use_K: true, real: false, whiten: 
      false, debias: false, tol: 1e-05}
- name: l1
  label: l1
  options: {unit_columns: false, real: false, whiten: false, debias: false}
trials: 150
seed: 0
told_K: 1.0
tell_noise: false
figure:
  labels: {htp-1.6: HTP (step 1.6), niht: NIHT, cosamp: CoSaMP (inferred start), cosamp-printed: CoSaMP (as 
      printed), sp: SP (inferred start), sp-printed: SP (as printed)}
tune_on: separate
lp: compiled
threshold: 0.0001
nonnegative: false
plain: false
scale_columns: true
fixed_matrix: false
published: foucart-4.4
metrics: [success]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: true
