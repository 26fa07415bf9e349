"""Solvers that choose a support, written over the primitives of `linear.matrix`: correlate, select and project."""
