"""Solvers that minimise a norm."""
