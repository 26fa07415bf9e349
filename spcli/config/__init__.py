"""Configs and flags, checked before any work starts. Nothing here loads NumPy."""
