# Resolved by spcli. To rerun: spcli sweep --config config.yaml --out FOLDER
experiment: sweep
format: 4
vary:
  m: 50:100:10
  told_K: [1.0, 1.5, 2.0, 2.5]
N: 256
K: [20]
matrix: real-fourier
signals:
- name: gaussian
  label: gaussian
  options: {scale: 1.0}
solvers:
- name: sp
  label: sp
  options: {K_factor: 1, max_iterations: 1000, rises: stop, start: empty, use_K: true, real: false, whiten: 
      false, debias: false}
trials: 500
seed: 0
tell_noise: false
tune_on: separate
lp: compiled
threshold: 1e-05
nonnegative: false
plain: false
scale_columns: true
fixed_matrix: false
published: do-gan-nguyen-tran-2
metrics: [success]
noise: gaussian
perturbation: measurement
shared: true
map: false
only_published: false
