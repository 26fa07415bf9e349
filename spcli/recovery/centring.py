"""Whether a Fourier grid has frequency 0 where the user says: at its first index, or in its middle."""

import math

import numpy as np

from spcli._utils.arrays import Array, Indices

_UNLIKELY = 1e-3
_STRONGER = 20  # the mean power about frequency 0, over that elsewhere, in a picture of anything


def _middle(shape: tuple[int, ...]) -> Array:
    inside = np.zeros(shape, bool)
    inside[tuple(slice(side // 2 - side // 8, side // 2 + side // 8 + 1) for side in shape)] = True
    return inside


def _is_denser_in_the_middle(mask: Array) -> bool:
    inside = _middle(mask.shape)
    middle = int(mask[inside].sum())
    corners = int(np.fft.fftshift(mask)[inside].sum())
    total = middle + corners
    return middle - corners > max(0.2 * total, 3 * math.sqrt(total))


def _has_middle_band(is_measured: Array) -> bool:
    """Whether neighbouring lines about the middle are all measured, in a way that chance would not give."""
    lines = np.flatnonzero(is_measured)
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1) + 1)
    band = next((run for run in runs if len(is_measured) // 2 in run), np.array([]))
    others = [run for run in runs if run is not band]
    if band.size < 2 or not others or band.size <= max(map(len, others)):
        return False
    outer = np.concatenate(others)
    density = outer.size / (len(is_measured) - band.size)
    steps = np.diff(outer)
    is_regular = outer.size > 3 and steps.min() > 1 and np.count_nonzero(steps != steps.min()) <= 1
    return bool(is_regular or band.size * density**band.size < _UNLIKELY)


def _has_middle_lines(mask: Array) -> bool:
    by_axis = [np.isin(np.arange(side), lines) for side, lines in zip(mask.shape, mask.nonzero(), strict=True)]
    return any(map(_has_middle_band, by_axis))


def _is_stronger_in_the_middle(mask: Array, sizes: Array) -> bool:
    inside = _middle(mask.shape)
    power = (sizes / (sizes.max() or 1)) ** 2
    middle, rest = power[mask & inside], power[mask & ~inside]
    return middle.size > 0 and rest.size > 8 and bool(middle.mean() > _STRONGER * rest.mean())


def _looks_centred(mask: Array, sizes: Array) -> bool:
    return _is_denser_in_the_middle(mask) or _has_middle_lines(mask) or _is_stronger_in_the_middle(mask, sizes)


def centring_doubts(places: Indices, y: Array, shape: tuple[int, ...], centred: bool | None) -> tuple[str, ...]:
    """A user who says that it is not centred is believed."""
    mask = np.zeros(shape, bool)
    mask.flat[places] = True
    sizes = np.zeros(shape)
    if y.size == places.size and np.isfinite(y).all():
        sizes.flat[places] = np.abs(y).ravel()
    if centred is None and _looks_centred(mask, sizes):
        return (
            "the mask or the spectrum looks centred; if frequency 0 is in its middle, give --centred (centred=True)",
        )
    if centred and not _looks_centred(mask, sizes) and _looks_centred(np.fft.fftshift(mask), np.fft.fftshift(sizes)):
        return ("frequency 0 seems to be at the first index, and not in the middle; if so, drop --centred",)
    return ()
