"""Orthonormal transforms of signals and images: the bases that x is sparse in, and the grids that y samples.

`system` loads this module when `recover` is given a basis or a sampling pattern.
"""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy.fft

from spcli import values
from spcli.arrays import AnyMatrix, Array
from spcli.errors import InputError, shown
from spcli.linear.user_operators import Operator, Product, operator

Shape = tuple[int, ...]
_Bands = list[Array | dict[str, Array]]  # PyWavelets' coefficients: the coarsest, then the details of each level


class Transform(NamedTuple):
    """From a signal of `shape` to its `size` coefficients, both flat, and back by the adjoint."""

    forward: Product
    adjoint: Product
    size: int
    is_complex: bool = False


def _on_grid(shape: Shape, forward: Product, inverse: Product, *, is_complex: bool = False) -> Transform:
    def flat(function: Product) -> Product:
        return lambda vector: function(vector.reshape(shape)).ravel()

    return Transform(flat(forward), flat(inverse), math.prod(shape), is_complex)


def _walsh_hadamard(grid: Array) -> Array:
    """Sylvester's order along each axis, which on the flat grid is Sylvester's order again."""
    result = grid.ravel()
    half = 1
    while half < grid.size:
        pairs = result.reshape(-1, 2, half)
        first, second = pairs[:, 0], pairs[:, 1]
        result = np.stack([first + second, first - second], axis=1)
        half *= 2
    return result / math.sqrt(grid.size)


def _hadamard(shape: Shape) -> Transform:
    if any(side & (side - 1) for side in shape):
        raise InputError(f"a Hadamard grid cannot be {'×'.join(map(str, shape))}; make each side a power of two")
    return _on_grid(shape, _walsh_hadamard, _walsh_hadamard)


def _scipys(
    shape: Shape, forward: Callable[..., Array], inverse: Callable[..., Array], *, is_complex: bool = False
) -> Transform:
    return _on_grid(shape, partial(forward, norm="ortho"), partial(inverse, norm="ortho"), is_complex=is_complex)


GRIDS: dict[str, Callable[[Shape], Transform]] = {
    "samples": lambda shape: _on_grid(shape, np.array, np.array),
    "fourier": lambda shape: _scipys(shape, scipy.fft.fftn, scipy.fft.ifftn, is_complex=True),
    "dct": lambda shape: _scipys(shape, scipy.fft.dctn, scipy.fft.idctn),
    "hadamard": _hadamard,
}


def _wavelet(name: str, shape: Shape) -> Transform:
    """Periodic, to PyWavelets' deepest level. Sides are padded until every level halves them evenly."""
    import pywt

    if name not in pywt.wavelist(kind="discrete"):
        raise InputError(f"unknown basis {shown(name)}; give dct, fourier, a PyWavelets name such as db4, or a file")
    wavelet = pywt.Wavelet(name)
    level = max(1, pywt.dwtn_max_level(shape, name))
    # The adjoint of synthesis is analysis by the reversed synthesis filters; the two agree only if orthogonal.
    dual = pywt.Wavelet(filter_bank=[wavelet.rec_lo[::-1], wavelet.rec_hi[::-1], wavelet.rec_lo, wavelet.rec_hi])
    padding = [(0, -side % 2**level) for side in shape]
    inside = tuple(slice(side) for side in shape)

    def analysed(signal: Array) -> _Bands:
        with warnings.catch_warnings(action="ignore"):  # of boundary effects, in a very short signal
            bands: _Bands = pywt.wavedecn(np.pad(signal.reshape(shape), padding), dual, "periodization", level)
            return bands

    blank, layout = pywt.coeffs_to_array(analysed(np.zeros(shape)))

    def synthesised(coefficients: Array) -> Array:
        bands = pywt.array_to_coeffs(coefficients.reshape(blank.shape), layout)
        signal: Array = pywt.waverecn(bands, wavelet, "periodization")[inside].ravel()
        return signal

    return Transform(lambda signal: pywt.coeffs_to_array(analysed(signal))[0].ravel(), synthesised, blank.size)


def basis_of(basis: str | AnyMatrix, shape: Shape) -> Transform:
    """`basis` is a name, or a matrix or operator Ψ with signal = Ψ·coefficients."""
    if isinstance(basis, str):
        name = values.folded(basis)
        return GRIDS[name](shape) if name in GRIDS else _wavelet(name, shape)
    if len(basis.shape) != 2 or basis.shape[0] != math.prod(shape):
        size = "×".join(map(str, basis.shape))
        raise InputError(f"the basis is {size}; it needs {math.prod(shape)} rows, and one column for each coefficient")
    forward = basis.rmatvec if hasattr(basis, "rmatvec") else basis.conj().T.dot
    return Transform(forward, basis.dot, basis.shape[1], np.dtype(basis.dtype).kind == "c")


def sampled(grid: Transform, mask: Array) -> Operator:
    """The entries of the grid where the mask is set, row by row."""
    measured = np.flatnonzero(mask)

    def adjoint(y: Array) -> Array:
        whole = np.zeros(grid.size, y.dtype)
        whole[measured] = y.ravel()
        return grid.adjoint(whole)

    return operator(
        (measured.size, grid.size), lambda x: grid.forward(x)[measured], adjoint, is_complex=grid.is_complex
    )


def looks_centred(mask: Array) -> bool:
    """Whether a mask of frequencies is much denser in its middle than at its corners, where frequency 0 is."""
    near_zero = np.ix_(*(np.arange(-(side // 8), side // 8 + 1) for side in mask.shape))
    corners = int(mask[near_zero].sum())
    middle = int(np.fft.ifftshift(mask)[near_zero].sum())
    excess = middle - corners
    total = middle + corners
    return excess > max(0.2 * total, 3 * math.sqrt(total))
