"""Φ in all its forms, and the primitives that solvers are written in."""
