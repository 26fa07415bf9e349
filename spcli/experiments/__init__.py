"""The one loop over a grid, and each experiment's view of what it measures: its tables, charts and summary."""
