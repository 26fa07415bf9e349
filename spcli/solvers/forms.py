"""One Φ, in each form that a solver asks for. Solvers that are prepared for the same `Forms` share its work."""

from typing import Any

import numpy as np

from spcli._utils.arrays import Array, is_sparse
from spcli.linalg.dense import DenseMatrix, PlainMatrix
from spcli.linalg.scaling import Scaled, scaled_matrix
from spcli.linalg.user_operators import is_complex, is_operator, stacked


class Forms:
    def __init__(
        self,
        Phi: Any,
        *,
        normalize: bool = False,
        column_norms: object = None,
        as_it_lies: bool = False,
        is_scaled: bool = False,
        serves_many: bool = False,
    ) -> None:
        """The first three keywords are those of `scaled_matrix`.

        A Φ that `is_scaled` is known to be finite, with columns of about unit norm. One that `serves_many` solves
        repays a Gram matrix.
        """
        self.Phi = Phi
        self._normalize = normalize
        self._column_norms = column_norms
        self._as_it_lies = as_it_lies
        self._is_scaled = is_scaled
        self._serves_many = serves_many
        self._made: dict[tuple[bool, bool, bool], Scaled] = {}

    def _made_anew(self, complex_y: bool, real_x: bool, plain: bool) -> Scaled:
        if self._is_scaled and not real_x and complex_y == is_complex(self.Phi):
            kind = PlainMatrix if plain else DenseMatrix
            return Scaled(kind(self.Phi.T, serves_many=self._serves_many), 1.0)
        scaled = scaled_matrix(
            stacked(self.Phi) if real_x else self.Phi,
            complex_y=complex_y,
            normalize=self._normalize,
            column_norms=self._column_norms,
            as_it_lies=self._as_it_lies,
            plain=plain,
        )
        if plain:
            return Scaled(PlainMatrix(scaled.matrix.dense().T), scaled.divisors)
        if self._serves_many:
            return Scaled(DenseMatrix(scaled.matrix.dense().T, serves_many=True), scaled.divisors)
        return scaled

    def scaled(self, *, complex_y: bool, real_x: bool = False, plain: bool = False) -> Scaled:
        """Φ for a built-in solver. With `real_x` it is [Re Φ; Im Φ], and with `plain` it uses no kernels."""
        key = complex_y, real_x, plain
        if key not in self._made:
            self._made[key] = self._made_anew(*key)
        return self._made[key]

    def private_copy(self, *, complex_y: bool) -> tuple[Any, Array | None]:
        """Φ for a user's solver, which may change it; and the norms that its columns were divided by, if any."""
        divisors = self.scaled(complex_y=complex_y).divisors if self._normalize else None
        if not isinstance(divisors, np.ndarray):
            return self.Phi if is_operator(self.Phi) else self.Phi.copy(), None
        if not (is_sparse(self.Phi) or is_operator(self.Phi)):
            return self.Phi / divisors, divisors
        from scipy.sparse import diags_array
        from scipy.sparse.linalg import aslinearoperator

        scale = diags_array(np.broadcast_to(1 / divisors, self.Phi.shape[1]))
        if is_operator(self.Phi):
            return aslinearoperator(self.Phi) @ aslinearoperator(scale), divisors
        return self.Phi @ scale, divisors
