"""Solvers that choose a support, written over the primitives of `linalg.matrix`: correlate, select and project."""
