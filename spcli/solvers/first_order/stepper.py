"""The step that ISTA, FISTA and AMP share: move x along Φ*v, extrapolate, shrink, and measure what is left of y."""

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import PLAIN, Structure

ONE_PLAIN_STEP = np.zeros(1)


class Stepper:
    def __init__(self, Phi: Matrix, y: Array, size: float, structure: Structure = PLAIN) -> None:
        self._Phi = Phi
        self._y = y
        self._size = size
        self._structure = structure
        self._for_kernel = None
        if isinstance(Phi, DenseMatrix) and Phi.compiled and structure.is_plain and y.ndim == 1:
            self._for_kernel = Phi.atoms, Phi.gains, y
        self.residual = y
        zeros = Phi.zeros_for(y)
        self._state = np.array([zeros, zeros])
        """x, and x as it was moved before it was extrapolated and shrunk."""

    @property
    def compiled(self) -> bool:
        return self._for_kernel is not None

    @property
    def x(self) -> Array:
        """The next step changes it."""
        x: Array = self._state[0]
        return x

    def _general_step(self, v: Array, threshold: float, momentum: float) -> None:
        x, earlier = self._state
        moved = x + self._Phi.correlate(self._size * v)
        x = self._structure.shrunk(moved + momentum * (moved - earlier), threshold)
        self._state[0], self._state[1] = x, moved
        self.residual = self._y - self._Phi.apply(x)

    def advance(self, v: Array, threshold: float, momenta: Array) -> list[float]:
        """Make one step for each momentum, and give the residual norms. After the first step, v is the residual.

        A momentum extrapolates past the last move. A move is affine, so that equals moving an extrapolated x.
        """
        if self._for_kernel:
            self.residual, found = kernels.shrinking.shrinking_steps(
                *self._for_kernel, self._state, v, self._size, threshold, momenta
            )
            norms: list[float] = found.tolist()
            return norms
        norms = []
        for momentum in momenta:
            self._general_step(v, threshold, momentum)
            v = self.residual
            norms.append(norm(v))
        return norms
