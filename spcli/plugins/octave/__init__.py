"""Solvers in MATLAB's language, which Octave runs."""
