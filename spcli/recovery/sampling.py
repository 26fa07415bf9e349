"""From a mask or a list of indices, and the values measured there, to an operator and its y."""

import math
from typing import NamedTuple

import numpy as np

from spcli._utils import parsers
from spcli._utils.arrays import AnyMatrix, Array, Indices, doubles
from spcli.exceptions import InputError, shape_text
from spcli.recovery import transforms
from spcli.recovery.transforms import Shape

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


def _centring_doubts(places: Indices, y: Array, shape: tuple[int, ...], centred: bool | None) -> tuple[str, ...]:
    """Refuse a grid that looks centred, unless the user has said whether it is."""
    mask = np.zeros(shape, bool)
    mask.flat[places] = True
    sizes = np.zeros(shape)
    if y.size == places.size and np.isfinite(y).all():
        sizes.flat[places] = np.abs(y).ravel()
    if centred is None and _looks_centred(mask, sizes):
        raise InputError(
            "the mask or the spectrum looks centred; give --centred (centred=True) if frequency 0 is in its middle, "
            "or --no-centred if it is at the first index"
        )
    if centred and not _looks_centred(mask, sizes) and _looks_centred(np.fft.fftshift(mask), np.fft.fftshift(sizes)):
        return ("frequency 0 seems to be at the first index, and not in the middle; if so, drop --centred",)
    return ()


class Sampled(NamedTuple):
    A: AnyMatrix
    y: Array
    shape: Shape
    doubts: tuple[str, ...]


def _listed_places(listed: Array, shape: Shape) -> Indices:
    """Each entry counts along the rows of the grid; or each row has one index for each of its axes."""
    is_by_axis = listed.ndim == 2
    is_whole = listed.dtype.kind != "c" and np.isfinite(listed).all() and (listed == np.round(listed)).all()
    if not is_whole or listed.ndim > 2 or (is_by_axis and listed.shape[1] != len(shape)):
        raise InputError(
            f"the mask is {shape_text(listed.shape)}, and is no list of indices in a {shape_text(shape)} grid; "
            "give whole numbers, or a mask of 0 and 1 with no shape"
        )
    ends = np.array(shape) if is_by_axis else math.prod(shape)
    if (listed < 0).any() or (listed >= ends).any():
        raise InputError(f"an index lies outside the {shape_text(shape)} grid; count from 0, and check the shape")
    indices = listed.astype(np.int64)
    return np.ravel_multi_index(tuple(indices.T), shape) if is_by_axis else indices.ravel()


def is_index_list(given: Array, shape: Shape | None) -> bool:
    """A mask has one entry, 0 or 1, for each place of the grid."""
    if shape is None:
        return False
    longest_binary_list = 2 ** len(shape) * len(shape)  # a row for each corner of a unit cube
    could_be_a_list = given.size < math.prod(shape) and given.size <= longest_binary_list
    return could_be_a_list or not _is_binary(given)


def _is_binary(array: Array) -> bool:
    return bool(np.isin(array, (0, 1, 255)).all())


def measured_places(given: object, shape: Shape | None) -> tuple[Indices, Shape]:
    array = doubles("the mask", given)
    mask = array.squeeze()
    if shape is not None and is_index_list(array, shape):
        return _listed_places(mask, shape), shape
    if not _is_binary(mask) or not mask.any():
        raise InputError(
            "with sampling, the first array is a mask; give 1 where a value was measured and 0 elsewhere, "
            "or give a shape with a list of indices"
        )
    shape = shape or mask.shape
    if math.prod(shape) != mask.size or (mask.ndim > 1 and mask.shape != shape):
        raise InputError(f"the mask is {shape_text(mask.shape)}, but the shape is {shape_text(shape)}; drop the shape")
    return np.flatnonzero(mask), shape


def sampled(mask: object, given_y: object, sampling: object, shape: Shape | None, centred: bool | None) -> Sampled:
    name = parsers.choice("sampling", transforms.GRIDS)(sampling)
    if centred and name != "fourier":
        raise InputError(f"only a fourier grid can be centred, and this is {name}; drop one of them")
    places, shape = measured_places(mask, shape)
    y = doubles("y", given_y)
    size = math.prod(shape)
    is_list_of_all = places.size == size and y.squeeze().ndim == 1
    if y.size == size and y.squeeze().shape in (shape, (size,)) and not is_list_of_all:
        y = y.ravel()[places]
    elif places.size not in y.shape[:2] and places.size != y.size:
        raise InputError(
            f"the mask has {places.size:,} measured values in a {shape_text(shape)} grid, "
            f"but y is {shape_text(y.shape)}; give those values row by row, or the whole grid"
        )
    doubts = _centring_doubts(places, y, shape, centred) if name == "fourier" else ()
    grid = transforms.centred_fourier(shape) if centred else transforms.GRIDS[name](shape)
    return Sampled(transforms.sampled(grid, places), y, shape, doubts)
