"""Array type names, and the norm that hot loops use."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Indices = NDArray[np.int64]


def norm(vector: Array) -> float:
    """The ℓ2 norm of a vector of moderate scale, several times cheaper than `np.linalg.norm`."""
    return math.sqrt(np.vdot(vector, vector).real)
