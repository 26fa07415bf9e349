"""Solvers that minimise a norm, with the methods and the proof of optimality that `l1` and `lasso` share."""
