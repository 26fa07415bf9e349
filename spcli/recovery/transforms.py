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

from spcli._utils import parsers
from spcli._utils.arrays import AnyMatrix, Array, Indices
from spcli.exceptions import InputError, shape_text, shown
from spcli.linalg.user_operators import Operator, Product, operator

Shape = tuple[int, ...]
_Bands = list[Array | dict[str, Array]]  # PyWavelets' coefficients: the coarsest, then the details of each level


class Transform(NamedTuple):
    """From a signal of `shape` to its `size` coefficients, both flat, and back by the adjoint."""

    forward: Product
    adjoint: Product
    size: int
    is_complex: bool = False
    is_redundant: bool = False
    """It has more coefficients than the signal has entries."""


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


def _by_sequency(side: int) -> Indices:
    """The row of Sylvester's matrix with k changes of sign is at k's Gray code, with its bits reversed."""
    changes = np.arange(side)
    gray = changes ^ (changes >> 1)
    rows = np.zeros(side, np.int64)
    for bit in range(side.bit_length() - 1):
        rows = 2 * rows + ((gray >> bit) & 1)
    return rows


def _walsh(shape: Shape) -> Transform:
    hadamard = _hadamard(shape)
    natural = np.arange(hadamard.size).reshape(shape)
    order = natural[np.ix_(*map(_by_sequency, shape))].ravel()
    back = np.argsort(order)
    return Transform(lambda x: hadamard.forward(x)[order], lambda y: hadamard.adjoint(y.ravel()[back]), hadamard.size)


def centred_fourier(shape: Shape) -> Transform:
    """Frequency 0 and the origin of the image are both in the middle, as scanners have them."""

    def centred(transform: Callable[..., Array]) -> Product:
        return lambda grid: np.fft.fftshift(transform(np.fft.ifftshift(grid), norm="ortho"))

    return _on_grid(shape, centred(scipy.fft.fftn), centred(scipy.fft.ifftn), is_complex=True)


def _scipys(
    shape: Shape, forward: Callable[..., Array], inverse: Callable[..., Array], *, is_complex: bool = False
) -> Transform:
    return _on_grid(shape, partial(forward, norm="ortho"), partial(inverse, norm="ortho"), is_complex=is_complex)


GRIDS: dict[str, Callable[[Shape], Transform]] = {
    "samples": lambda shape: _on_grid(shape, np.array, np.array),
    "fourier": lambda shape: _scipys(shape, scipy.fft.fftn, scipy.fft.ifftn, is_complex=True),
    "dct": lambda shape: _scipys(shape, scipy.fft.dctn, scipy.fft.idctn),
    "hadamard": _hadamard,
    "walsh": _walsh,
}


def _wavelet(name: str, shape: Shape) -> Transform:
    """Periodic, to PyWavelets' deepest level. Sides are padded until every level halves them evenly."""
    import pywt

    if name not in pywt.wavelist(kind="discrete"):
        raise InputError(f"unknown basis {shown(name)}; give dct, fourier, a PyWavelets name such as db4, or a file")
    shape = tuple(side for side in shape if side > 1) or (1,)  # a side of 1 would allow no level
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

    def flat_analysed(signal: Array) -> Array:
        coefficients: Array = pywt.coeffs_to_array(analysed(signal))[0].ravel()
        return coefficients

    return Transform(flat_analysed, synthesised, blank.size, is_redundant=blank.size > math.prod(shape))


def basis_of(basis: str | AnyMatrix, shape: Shape) -> Transform:
    """`basis` is a name, or a matrix or operator Ψ with signal = Ψ·coefficients."""
    if isinstance(basis, str):
        name = parsers.folded(basis)
        return GRIDS[name](shape) if name in GRIDS else _wavelet(name, shape)
    if len(basis.shape) != 2 or basis.shape[0] != math.prod(shape):
        size = shape_text(basis.shape)
        raise InputError(f"the basis is {size}; it needs {math.prod(shape)} rows, and one column for each coefficient")
    forward = basis.rmatvec if hasattr(basis, "rmatvec") else basis.conj().T.dot
    entries, atoms = basis.shape
    return Transform(forward, basis.dot, atoms, np.dtype(basis.dtype).kind == "c", is_redundant=atoms > entries)


def sampled(grid: Transform, measured: Indices) -> Operator:
    """These entries of the flat grid, in their order."""

    def adjoint(y: Array) -> Array:
        whole = np.zeros(grid.size, y.dtype)
        np.add.at(whole, measured, y.ravel())  # an entry may have been measured twice
        return grid.adjoint(whole)

    return operator(
        (measured.size, grid.size), lambda x: grid.forward(x)[measured], adjoint, is_complex=grid.is_complex
    )
