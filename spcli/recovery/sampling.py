"""From a mask or a list of indices, and the values measured there, to an operator and its y."""

import math
from typing import NamedTuple

import numpy as np

from spcli._utils import parsers
from spcli._utils.arrays import AnyMatrix, Array, Indices, doubles
from spcli.exceptions import InputError, shape_text
from spcli.recovery import transforms
from spcli.recovery.centring import centring_doubts
from spcli.recovery.transforms import Shape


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
    places = np.ravel_multi_index(tuple(indices.T), shape) if is_by_axis else indices.ravel()
    if np.unique(places).size < places.size:
        raise InputError("an index is listed twice; list each once with its mean value, or give a mask with no shape")
    return places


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
    doubts = centring_doubts(places, y, shape, centred) if name == "fourier" else ()
    grid = transforms.centred_fourier(shape) if centred else transforms.GRIDS[name](shape)
    return Sampled(transforms.sampled(grid, places), y, shape, doubts)
