"""Solvers that estimate x under a prior, which all but `vamp` learn from y."""
