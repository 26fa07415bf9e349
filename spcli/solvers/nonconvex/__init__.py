"""Solvers that lower a non-convex penalty by a few weighted ℓ1 solves."""
