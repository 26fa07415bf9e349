"""What counts as rounding error, for the kernels and the general code alike."""

# Magnitudes this close are tied, so that the choice does not hang on a BLAS's rounding.
TIE = 1e-12
NEGLIGIBLE = 1e-14  # a correlation, relative to ‖y‖
PROGRESS = 1 - 1e-10  # the same columns in another order leave a residual that differs by rounding alone
