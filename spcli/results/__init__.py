"""A results folder: writing it, its record, its status, and checking or packing it."""
