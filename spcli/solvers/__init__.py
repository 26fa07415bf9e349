"""The recovery algorithms, and the one place that calls them."""
