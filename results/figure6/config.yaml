# Resolved by spcli. To rerun: spcli noise --config config.yaml --out FOLDER
experiment: noise
m: 128
N: 256
K: [5, 10, 20]
matrix: gaussian-unit
signals: [zero-one]
solvers:
- name: sp
  label: sp
  options: {max_iterations: 20, rises: continue, unit_columns: true}
  inferred: true
- {name: l1, label: l1, inferred: true}
- name: omp
  label: omp
  options: {unit_columns: true}
  inferred: true
- name: romp
  label: romp
  options: {group: all, unit_columns: true}
  inferred: true
lp: compiled
trials: 500
seed: 0
threshold: 1e-05
power_law_p: 2.0
exponential_p: 0.5
perturbations: [signal, measurement]
levels: [0.01, 0.01259, 0.01585, 0.01995, 0.02512, 0.03162, 0.03981, 0.05012, 0.0631, 0.07943, 0.1, 0.1259, 
    0.1585, 0.1995, 0.2512, 0.3162, 0.3981, 0.5012, 0.631, 0.7943, 1.0]
