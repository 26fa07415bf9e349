experiment: ranking
solvers: [{name: "./packages.py:abess", label: abess}]
source: "abess: LinearRegression"
rivals: [l1]
