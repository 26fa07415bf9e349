# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary:
  K: 10:70:10
  signal:
  - name: gaussian
    label: gaussian
    options: {scale: 1.0}
  - name: rademacher
    label: rademacher
    options: {scale: 1.0}
m: [128]
N: 256
matrix: real-fourier
signals:
- name: gaussian
  label: gaussian
  options: {scale: 1.0}
solvers:
- name: omp
  label: omp
  options: {extra_steps: 1, use_K: true, real: false, whiten: false, debias: false}
  inferred: true
- name: romp
  label: romp
  options: {stop_size: m, real: false, whiten: false, debias: false, group: disjoint}
  inferred: true
- name: stomp
  label: stomp
  options: {max_iterations: 10, use_K: true, real: false, whiten: false, debias: false}
- name: sp
  label: sp
  options: {K_factor: 1, max_iterations: 1000, rises: stop, start: empty, use_K: true, real: false, whiten: 
      false, debias: false}
- name: cosamp
  label: cosamp
  options: {max_iterations: 300, start: empty, real: false, whiten: false, debias: false}
  inferred: true
- name: l1
  label: l1
  options: {unit_columns: false, real: false, whiten: false, debias: false}
- name: samp
  label: samp-s1
  options: {step: 1, max_share: 0.7, use_K: true, real: false, whiten: false, debias: false}
- name: samp
  label: samp-s5
  options: {step: 5, max_share: 0.7, use_K: true, real: false, whiten: false, debias: false}
- name: samp
  label: samp-s10
  options: {step: 10, max_share: 0.7, use_K: true, real: false, whiten: false, debias: false}
trials: 500
seed: 0
told_K: 1.0
tell_noise: false
figure:
  labels: {samp-s1: SAMP (step 1), samp-s5: SAMP (step 5), samp-s10: SAMP (step 10)}
tune_on: separate
lp: compiled
threshold: 1e-05
nonnegative: false
plain: false
scale_columns: true
fixed_matrix: false
published: do-gan-nguyen-tran-4
metrics: [success]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: false
