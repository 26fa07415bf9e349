"""Users' matrix and vector files. Other packages enter by `reading` and `writing`, which choose the format."""
