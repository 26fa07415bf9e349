"""Tables and the plot style."""
