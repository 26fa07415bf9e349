"""The user's own problem: checking it, framing it for a solver, and doubting the answer."""
