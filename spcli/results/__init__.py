"""A folder of results: writing it, reading it back, exporting, packing and verifying it."""
