"""A whole paper from one file: its experiments, and the figures, tables and methods that go into it."""
