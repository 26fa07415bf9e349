"""From a user's Φ and y, with a sampling pattern and a basis, to the system that a solver sees, and back.

`recover` calls `system_of` before it solves, and `System.signal` on each answer.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from spcli._utils import limits, parsers
from spcli._utils.arrays import AnyMatrix, Array, doubles, is_sparse, require_finite
from spcli.exceptions import InputError, shape_text
from spcli.linalg import user_operators as forms
from spcli.linalg.user_operators import is_operator
from spcli.recovery.rows import Rows, row_weights

if TYPE_CHECKING:
    from spcli.recovery.transforms import Transform


LEFT_TO_ANY_PLUGIN = ("sampling", "centred", "centered", "basis", "shape", "real")
"""A plug-in that takes any keyword gets these itself. It gets the others only if it names them."""
FRAMING = (*LEFT_TO_ANY_PLUGIN, "intercept", "y_sigma")


def checked_matrix(Phi: AnyMatrix) -> AnyMatrix:
    """Φ as it came if sparse or matrix-free, else as doubles; of two non-empty dimensions either way."""
    if not (is_sparse(Phi) or is_operator(Phi)):
        Phi = doubles("Phi", Phi)
    if len(Phi.shape) != 2 or 0 in Phi.shape:
        raise InputError(f"Phi has shape {tuple(Phi.shape)}; pass an m×N matrix")
    return Phi


def checked_measurements(y: object, m: int, N: int) -> Array:
    """y as a vector of length m, or as an m×L matrix with L > 1."""
    array = doubles("y", y)
    is_vector = array.ndim < 2 or (array.ndim == 2 and 1 in array.shape)
    if is_vector and array.size == m:
        array = array.reshape(m)
    elif array.ndim != 2 or array.shape[0] != m or array.size == 0:
        size = shape_text(array.shape)
        if N in array.shape[:1] or (array.size == N and 1 in array.shape):
            fix = "is Φ transposed? It needs one row for each measurement"
        elif array.ndim == 2 and array.shape[1] == m:
            fix = "transpose y, so that each measurement vector is a column"
        else:
            fix = f"y needs {m} values, one for each row of Φ"
        raise InputError(f"Φ is {m}×{N} but y has size {size or 1}; {fix}")
    require_finite("y", array)
    return array


_SINGLE = {np.dtype(np.float32), np.dtype(np.complex64)}
EXPLICIT_ENTRIES = 2**20  # a sampled transform up to this size becomes a matrix, which every solver takes


class System(NamedTuple):
    """A·coefficients = y, as a solver sees it."""

    A: AnyMatrix
    y: Array
    rows: Rows
    is_sampled: bool = False
    basis: "Transform | None" = None
    shape: tuple[int, ...] | None = None
    real_signal: bool = False
    """Its coefficients are complex, but nothing in the data is."""
    doubts: tuple[str, ...] = ()
    is_single: bool = False
    """The user's Φ or y is in single precision."""

    def signal(self, coefficients: Array) -> Array:
        x = coefficients if self.basis is None else self.basis.adjoint(coefficients)
        if self.real_signal:
            x = x.real
        return x if self.shape is None else x.reshape(self.shape)


def _in_basis(Phi: AnyMatrix, basis: "Transform") -> AnyMatrix:
    """ΦΨ: a matrix if Φ is one."""
    if isinstance(Phi, np.ndarray) and len(Phi) * basis.size <= limits.ARRAY_ENTRIES:
        return np.array([basis.forward(row.conj()).conj() for row in Phi])
    return forms.operator(
        (Phi.shape[0], basis.size),
        lambda coefficients: forms.times(Phi, basis.adjoint(coefficients)),
        lambda residual: basis.forward(forms.adjoint_times(Phi, residual)),
        is_complex=basis.is_complex or forms.is_complex(Phi),
    )


def _has_complex_data(Phi: AnyMatrix, y: Array) -> bool:
    return forms.is_complex(Phi) or y.dtype.kind == "c"


def _require_its_adjoint(name: str, operator: AnyMatrix) -> None:
    if (mismatch := forms.adjoint_mismatch(operator)) > 1e-3:
        raise InputError(
            f"the adjoint does not match the operator {name}: ⟨Φx, y⟩ and ⟨x, Φ*y⟩ differ by {mismatch:.1%}; "
            "mend its rmatvec"
        )


def _checked_basis(basis: str | AnyMatrix, shape: tuple[int, ...]) -> "Transform":
    from spcli.recovery.transforms import basis_of

    if not (isinstance(basis, str) or is_sparse(basis) or forms.is_operator(basis)):
        basis = doubles("the basis", basis)
        require_finite("the basis", basis)
    if forms.is_operator(basis):
        _require_its_adjoint("of the basis", basis)
    return basis_of(basis, shape)


def _switch(name: str, given: object) -> bool | None:
    return None if given is None else parsers.named(name, parsers.boolean, given)


def system_of(
    Phi: AnyMatrix,
    y: object,
    *,
    sampling: object = None,
    centred: object = None,
    centered: object = None,
    basis: str | AnyMatrix | None = None,
    shape: object = None,
    real: object = None,
    intercept: object = None,
    y_sigma: object = None,
) -> System:
    """Check the arguments, which are as the user gave them. With `sampling`, `Phi` is a mask."""
    is_single = getattr(Phi, "dtype", None) in _SINGLE or getattr(y, "dtype", None) in _SINGLE
    sides = None if shape is None else parsers.named("shape", parsers.shape, shape)
    is_centred = _switch("centred", centered if centred is None else centred)
    doubts: tuple[str, ...] = ()
    if sampling is not None:
        from spcli.recovery.sampling import sampled

        Phi, y, sides, doubts = sampled(Phi, y, sampling, sides, is_centred)
    elif is_centred:
        raise InputError("centred describes a grid of frequencies; add sampling fourier, or drop it")
    Phi = checked_matrix(Phi)
    m, N = Phi.shape
    y = checked_measurements(y, m, N).copy(order="K")  # doubts are worked out later, when the user's may have changed
    if sides is not None and math.prod(sides) != N:
        raise InputError(
            f"the shape {shape_text(sides)} has {math.prod(sides):,} entries, but Φ has {N:,} columns; mend one"
        )
    if sampling is not None and m * N <= EXPLICIT_ENTRIES:
        Phi = forms.entries_of(Phi)
    weights = None if y_sigma is None else row_weights(y_sigma, y)
    has_intercept = bool(_switch("intercept", intercept))
    if has_intercept and sampling is not None:
        raise InputError("a constant in a sampled grid is part of the signal; drop the intercept")

    # A real x with complex data is a real problem with twice the rows.
    is_users_operator = sampling is None and forms.is_operator(Phi)
    real_linear = is_users_operator and forms.is_real_linear(Phi)
    if real_linear or (_switch("real", real) and _has_complex_data(Phi, y)):
        if has_intercept:
            raise InputError(
                "a real x from complex data can have no intercept; subtract any offset from y, and give --no-intercept"
            )
        Phi, y = forms.real_form(Phi), forms.stacked(y)
        weights = None if weights is None else np.tile(weights, 2)

    if is_users_operator:
        _require_its_adjoint("Phi", Phi)
    transform = None if basis is None else _checked_basis(basis, sides or (N,))
    if isinstance(Phi, np.ndarray) and (transform or has_intercept):
        require_finite("Phi", Phi)
    real_signal = transform is not None and transform.is_complex and not _has_complex_data(Phi, y)
    rows = Rows(_in_basis(Phi, transform) if transform else Phi, y, weights, has_intercept)
    A, solvers_y = rows.for_solvers()
    return System(
        A,
        solvers_y,
        rows,
        is_sampled=sampling is not None,
        basis=transform,
        shape=sides,
        real_signal=real_signal,
        doubts=doubts,
        is_single=is_single,
    )
