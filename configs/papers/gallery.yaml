# The figures of other papers that spcli carries. `make gallery` builds this.
runs: ../../results
experiments:
  tropp-gilbert-1: ../tropp-gilbert-1.yaml
  tropp-gilbert-table-1: ../tropp-gilbert-table-1.yaml
  do-gan-nguyen-tran-2: ../do-gan-nguyen-tran-2.yaml
  do-gan-nguyen-tran-4: ../do-gan-nguyen-tran-4.yaml
  do-gan-nguyen-tran-5: ../do-gan-nguyen-tran-5.yaml
  needell-vershynin-1: ../needell-vershynin-1.yaml
  foucart-4.4: ../foucart-4.4.yaml
  bouchot-foucart-hitczenko-1: ../bouchot-foucart-hitczenko-1.yaml
  foucart-lai-1: ../foucart-lai-1.yaml
  foucart-lai-4: ../foucart-lai-4.yaml
  davenport-needell-wakin-2-separated: ../davenport-needell-wakin-2-separated.yaml
  davenport-needell-wakin-2-clustered: ../davenport-needell-wakin-2-clustered.yaml
  borgerding-schniter-rangan-code: ../borgerding-schniter-rangan-code.yaml
