"""From tables to what people read: charts, their drawing, and tables in Markdown and LaTeX."""
