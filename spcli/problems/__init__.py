"""Random test problems: matrices, signals, noise and seeds."""
