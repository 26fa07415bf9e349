"""What every package uses: parsers, files, limits, cores and the base of all components."""
