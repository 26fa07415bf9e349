"""Importing or running this has every kernel compiled. Two processes that do so at once share the work."""

from spcli.linalg.kernels import batches, columns, denoising, projection, shrinking, twins  # noqa: F401
from spcli.linalg.kernels.compiler import compile_imported

compile_imported()
