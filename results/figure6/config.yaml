# Resolved by spcli. To rerun: spcli noise --config config.yaml --out FOLDER
experiment: noise
format: 4
m: 128
N: 256
K: [5, 10, 20]
matrix: gaussian-unit
signals:
- name: zero-one
  label: zero-one
  options: {scale: 1.0}
solvers:
- name: sp
  label: sp
  options: {K_factor: 1, max_iterations: 20, rises: continue, start: empty, use_K: true, real: false, whiten: 
      false, debias: false, unit_columns: true}
  inferred: true
- name: l1
  label: l1
  options: {unit_columns: false, real: false, whiten: false, debias: false}
  inferred: true
- name: omp
  label: omp
  options: {extra_steps: 0, use_K: true, real: false, whiten: false, debias: false, unit_columns: true}
  inferred: true
- name: romp
  label: romp
  options: {stop_size: 2K, real: false, whiten: false, debias: false, group: all, unit_columns: true}
  inferred: true
trials: 500
seed: 0
told_K: 1.0
tell_noise: false
tune_on: separate
lp: compiled
threshold: 1e-05
nonnegative: false
plain: false
scale_columns: true
fixed_matrix: false
perturbations: [signal, measurement]
levels: [0.01, 0.01259, 0.01585, 0.01995, 0.02512, 0.03162, 0.03981, 0.05012, 0.0631, 0.07943, 0.1, 0.1259, 
    0.1585, 0.1995, 0.2512, 0.3162, 0.3981, 0.5012, 0.631, 0.7943, 1.0]
noise: gaussian
