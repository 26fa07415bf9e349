"""Users' matrix and vector files."""
