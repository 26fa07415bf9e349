"""Solvers that learn a prior for x from y, and so need neither K nor the noise level."""
