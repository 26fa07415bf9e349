"""The paper's bounds, RIP constants and the ℓ1 threshold."""
