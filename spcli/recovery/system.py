"""From a user's Φ and y, with a sampling pattern and a basis, to the system that a solver sees, and back.

`recover` calls `system_of` before it solves, and `System.signal` on each answer.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from spcli import limits, values
from spcli.arrays import AnyMatrix, Array, doubles, is_sparse, require_finite
from spcli.errors import InputError
from spcli.linear import user_operators as forms
from spcli.recovery.inputs import checked_matrix, checked_measurements

if TYPE_CHECKING:
    from spcli.recovery.transforms import Transform

KEYWORDS = ("sampling", "basis", "shape", "real")
_EXPLICIT_ENTRIES = 2**20  # a sampled transform up to this size becomes a matrix, which every solver takes


class System(NamedTuple):
    """A·coefficients = y."""

    A: AnyMatrix
    y: Array
    basis: "Transform | None" = None
    shape: tuple[int, ...] | None = None
    real_signal: bool = False
    """Its coefficients are complex, but nothing in the data is."""
    doubts: tuple[str, ...] = ()

    def signal(self, coefficients: Array) -> Array:
        x = coefficients if self.basis is None else self.basis.adjoint(coefficients)
        if self.real_signal:
            x = x.real
        return x if self.shape is None else x.reshape(self.shape)


def _sampled(given_mask: object, given_y: object, sampling: object, shape: tuple[int, ...] | None) -> System:
    """The operator that measures a grid where the mask is set, with those measurements."""
    from spcli.recovery import transforms

    name = values.choice("sampling", transforms.GRIDS)(sampling)
    mask = doubles("the mask", given_mask).squeeze()
    y = doubles("y", given_y)
    if not np.isin(mask, (0, 1, 255)).all() or not mask.any():
        raise InputError("with sampling, the first array is a mask; give 1 where a value was measured, and 0 elsewhere")
    shape = shape or mask.shape
    if math.prod(shape) != mask.size or (mask.ndim > 1 and mask.shape != shape):
        raise InputError(f"the mask is {_as_text(mask.shape)}, but the shape is {_as_text(shape)}; drop the shape")
    mask = mask.reshape(shape) != 0
    is_whole_grid = y.size == mask.size and y.squeeze().shape in (shape, (mask.size,))
    if is_whole_grid:
        y = y.reshape(shape)[mask]
    elif mask.sum() not in y.shape[:2]:
        raise InputError(
            f"the mask has {mask.sum():,} measured values in a {_as_text(shape)} grid, but y is {_as_text(y.shape)}; "
            "give those values row by row, or the whole grid"
        )
    doubts: tuple[str, ...] = ()
    if name == "fourier" and transforms.looks_centred(mask):
        doubts = (
            "the mask looks centred, but frequency 0 belongs at index 0; "
            "apply numpy.fft.ifftshift to the mask and grid",
        )
    grid = transforms.GRIDS[name](shape)
    return System(transforms.sampled(grid, mask), y, shape=shape, doubts=doubts)


def _as_text(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape))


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


def _checked_basis(basis: str | AnyMatrix, shape: tuple[int, ...]) -> "Transform":
    from spcli.recovery.transforms import basis_of

    if not (isinstance(basis, str) or is_sparse(basis) or forms.is_operator(basis)):
        basis = doubles("the basis", basis)
        require_finite("the basis", basis)
    return basis_of(basis, shape)


def system_of(
    Phi: AnyMatrix,
    y: object,
    *,
    sampling: object = None,
    basis: str | AnyMatrix | None = None,
    shape: object = None,
    real: object = None,
) -> System:
    """Check the arguments, which are as the user gave them. With `sampling`, `Phi` is a mask."""
    sides = None if shape is None else values.named("shape", values.shape, shape)
    doubts: tuple[str, ...] = ()
    if sampling is not None:
        sampled = _sampled(Phi, y, sampling, sides)
        Phi, y = sampled.A, sampled.y
        sides = sampled.shape
        doubts = sampled.doubts
    Phi = checked_matrix(Phi)
    m, N = Phi.shape
    y = checked_measurements(y, m, N)
    if sides is not None and math.prod(sides) != N:
        raise InputError(
            f"the shape {_as_text(sides)} has {math.prod(sides):,} entries, but Φ has {N:,} columns; mend one"
        )
    if sampling is not None and m * N <= _EXPLICIT_ENTRIES:
        Phi = forms.adjoint_times(Phi, np.eye(m)).conj().T

    # A real x with complex data is a real problem with twice the rows.
    is_users_operator = sampling is None and forms.is_operator(Phi)
    real_linear = is_users_operator and forms.is_real_linear(Phi)
    real_x = real is not None and values.named("real", values.boolean, real)
    if real_linear or (real_x and _has_complex_data(Phi, y)):
        Phi, y = forms.real_form(Phi), forms.stacked(y)
    if basis is None:
        return System(Phi, y, shape=sides, doubts=doubts)

    transform = _checked_basis(basis, sides or (N,))
    if isinstance(Phi, np.ndarray):
        require_finite("Phi", Phi)
    real_signal = transform.is_complex and not _has_complex_data(Phi, y)
    return System(_in_basis(Phi, transform), y, transform, sides, real_signal, doubts)
