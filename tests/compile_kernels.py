"""Importing or running this has every kernel compiled. Two processes that do so at once share the work."""

from spcli.kernels import batches, denoising, many_homotopies, many_omp, shrinking, twins  # noqa: F401
from spcli.kernels.compiling import compile_imported

compile_imported()
