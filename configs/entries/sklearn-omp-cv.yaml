experiment: ranking
solvers: [{name: "./packages.py:omp_cv", label: sklearn OMP-CV}]
source: "scikit-learn: OrthogonalMatchingPursuitCV"
rivals: [l1]
