"""The names of the problem families, apart from their code so that configs are checked without NumPy."""

MATRICES = ("gaussian", "gaussian-unit", "bernoulli", "fourier", "dct")
SIGNALS = ("gaussian", "zero-one", "rademacher", "uniform", "power-law", "exponential")
PERTURBATIONS = ("signal", "measurement")
DEFAULT_DECAY = {"power-law": 2.0, "exponential": 0.5}
