"""From a user's Φ and y, with a sampling pattern and a basis, to the system that a solver sees, and back."""

import math
from typing import Any, NamedTuple

import numpy as np

from spcli import limits, values
from spcli.arrays import Array, doubles, is_sparse, require_finite
from spcli.errors import InputError
from spcli.linear import user_operators as forms
from spcli.recovery.inputs import checked_matrix, checked_measurements

KEYWORDS = ("sampling", "basis", "shape", "real")
_EXPLICIT_ENTRIES = 2**20  # a sampled transform up to this size becomes a matrix, which every solver takes


class System(NamedTuple):
    """A·coefficients = y."""

    A: Any
    y: Array
    basis: Any = None
    shape: tuple[int, ...] | None = None
    real_signal: bool = False
    """Its coefficients are complex, but nothing in the data is."""
    doubts: tuple[str, ...] = ()

    def signal(self, coefficients: Array) -> Array:
        x = coefficients if self.basis is None else self.basis.adjoint(coefficients)
        x = x.real if self.real_signal else x
        return x if self.shape is None else x.reshape(self.shape)


def _sampled(
    mask: Any, y: Any, sampling: str, shape: tuple[int, ...] | None
) -> tuple[Any, Any, tuple[int, ...], tuple[str, ...]]:
    from spcli.recovery import transforms

    name = values.choice("sampling", transforms.GRIDS)(sampling)
    mask, y = doubles("the mask", mask).squeeze(), doubles("y", y)
    if not np.isin(mask, (0, 1, 255)).all() or not mask.any():
        raise InputError("with sampling, the first array is a mask; give 1 where a value was measured, and 0 elsewhere")
    if math.prod(shape := shape or mask.shape) != mask.size or (mask.ndim > 1 and mask.shape != shape):
        raise InputError(f"the mask is {_sides(mask.shape)}, but the shape is {_sides(shape)}; drop the shape")
    mask = mask.reshape(shape) != 0
    if y.size == mask.size and y.squeeze().shape in (shape, (mask.size,)):
        y = y.reshape(shape)[mask]
    elif mask.sum() not in y.shape[:2]:
        raise InputError(
            f"the mask has {mask.sum():,} measured values in a {_sides(shape)} grid, but y is {_sides(y.shape)}; "
            "give those values row by row, or the whole grid"
        )
    centred = (
        "the mask looks centred, but frequency 0 belongs at index 0; apply numpy.fft.ifftshift to the mask and grid"
    )
    doubts = (centred,) if name == "fourier" and transforms.looks_centred(mask) else ()
    return transforms.sampled(transforms.GRIDS[name](shape), mask), y, shape, doubts


def _sides(shape: tuple[int, ...]) -> str:
    return "×".join(map(str, shape))


def _in_basis(Phi: Any, basis: Any) -> Any:
    """ΦΨ: a matrix if Φ is one."""
    if isinstance(Phi, np.ndarray) and len(Phi) * basis.size <= limits.ARRAY_ENTRIES:
        return np.array([basis.forward(row.conj()).conj() for row in Phi])
    return forms.operator(
        (Phi.shape[0], basis.size),
        lambda coefficients: forms.times(Phi, basis.adjoint(coefficients)),
        lambda residual: basis.forward(forms.adjoint_times(Phi, residual)),
        is_complex=basis.is_complex or forms.is_complex(Phi),
    )


def system_of(
    Phi: Any, y: Any, *, sampling: Any = None, basis: Any = None, shape: Any = None, real: Any = None
) -> System:
    shape, doubts = None if shape is None else values.named("shape", values.shape, shape), ()
    if sampling is not None:
        Phi, y, shape, doubts = _sampled(Phi, y, sampling, shape)  # type: ignore[assignment]
    Phi = checked_matrix(Phi)
    (m, N), y = Phi.shape, checked_measurements(y, *Phi.shape)
    if shape is not None and math.prod(shape) != N:
        raise InputError(
            f"the shape {_sides(shape)} has {math.prod(shape):,} entries, but Φ has {N:,} columns; mend one"
        )
    users_operator = sampling is None and forms.is_operator(Phi)
    if sampling is not None and m * N <= _EXPLICIT_ENTRIES:
        Phi = forms.adjoint_times(Phi, np.eye(m)).conj().T
    real_linear = users_operator and forms.is_real_linear(Phi)
    real = real is not None and values.named("real", values.boolean, real)
    if real_linear or (real and (forms.is_complex(Phi) or y.dtype.kind == "c")):
        Phi, y = forms.real_form(Phi), forms.stacked(y)
    if basis is None:
        return System(Phi, y, None, shape, False, doubts)

    from spcli.recovery.transforms import basis_of

    if not (isinstance(basis, str) or is_sparse(basis) or forms.is_operator(basis)):
        require_finite("the basis", basis := doubles("the basis", basis))
    basis = basis_of(basis, shape or (N,))
    if isinstance(Phi, np.ndarray):
        require_finite("Phi", Phi)
    real_signal = basis.is_complex and not forms.is_complex(Phi) and y.dtype.kind != "c"
    return System(_in_basis(Phi, basis), y, basis, shape, real_signal, doubts)
