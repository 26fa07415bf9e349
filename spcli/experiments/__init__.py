"""One file an experiment: its cells, its summary and its figures."""
