"""The recovery algorithms and the one entry point that checks and scales their input."""
