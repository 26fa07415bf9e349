"""What an experiment is, once its settings are read: its axes, its components, its grid and its tables."""
