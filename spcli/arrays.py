"""Array type names, and the norm that hot loops use."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Indices = NDArray[np.int64]

# A residual below this fraction of ‖y‖ is rounding error.
ZERO = 1e-12


def norm(vector: Array) -> float:
    """The ℓ2 norm of a vector of moderate scale, several times cheaper than `np.linalg.norm`."""
    return math.sqrt(np.vdot(vector, vector).real)
