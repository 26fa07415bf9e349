"""Solvers whose step is one product with Φ, one with its adjoint, and a threshold."""
