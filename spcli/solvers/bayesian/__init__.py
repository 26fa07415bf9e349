"""Solvers that learn a prior."""
