"""From tables to what people read: charts, their drawing, and tables for the console, Markdown and LaTeX."""
