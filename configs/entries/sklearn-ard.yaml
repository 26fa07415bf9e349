experiment: ranking
solvers: [{name: "./packages.py:ard", label: sklearn ARD}]
source: "scikit-learn: ARDRegression"
rivals: [omp]
