"""Opening what earlier releases stored. No other package knows of an old format."""
