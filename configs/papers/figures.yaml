# Figures 2, 5 and 6 of Dai and Milenkovic. `make figures` builds this.
runs: ../../results
experiments:
  figure2: ../figure2.yaml
  figure5: ../figure5.yaml
  figure6: ../figure6.yaml
