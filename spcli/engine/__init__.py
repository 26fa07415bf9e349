"""Planning, running and storing trials. Knows no experiment."""
