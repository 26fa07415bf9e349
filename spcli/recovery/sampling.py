"""From a mask or a list of indices, and the values measured there, to an operator and its y."""

import math
from typing import NamedTuple

import numpy as np

from spcli import values
from spcli.arrays import AnyMatrix, Array, Indices, doubles
from spcli.errors import InputError
from spcli.recovery import transforms
from spcli.recovery.centring import centring_doubts
from spcli.recovery.transforms import Shape


class Sampled(NamedTuple):
    A: AnyMatrix
    y: Array
    shape: Shape
    doubts: tuple[str, ...]


def _as_text(shape: Shape) -> str:
    return "×".join(map(str, shape))


def _listed_places(listed: Array, shape: Shape) -> Indices:
    """Each entry counts along the rows of the grid; or each row has one index for each of its axes."""
    is_by_axis = listed.ndim == 2
    is_whole = listed.dtype.kind != "c" and np.isfinite(listed).all() and (listed == np.round(listed)).all()
    if not is_whole or listed.ndim > 2 or (is_by_axis and listed.shape[1] != len(shape)):
        raise InputError(
            f"the mask is {_as_text(listed.shape)}, and is no list of indices in a {_as_text(shape)} grid; "
            "give whole numbers, or a mask of 0 and 1 with no shape"
        )
    ends = np.array(shape) if is_by_axis else math.prod(shape)
    if (listed < 0).any() or (listed >= ends).any():
        raise InputError(f"an index lies outside the {_as_text(shape)} grid; count from 0, and check the shape")
    indices = listed.astype(np.int64)
    places = np.ravel_multi_index(tuple(indices.T), shape) if is_by_axis else indices.ravel()
    if np.unique(places).size < places.size:
        raise InputError("an index is listed twice; list each once with its mean value, or give a mask with no shape")
    return places


def is_mask(array: Array) -> bool:
    return bool(np.isin(array, (0, 1, 255)).all())


def _measured_places(given: object, shape: Shape | None) -> tuple[Indices, Shape]:
    mask = doubles("the mask", given).squeeze()
    if shape is not None and not (is_mask(mask) and mask.size > 3):
        return _listed_places(mask, shape), shape
    if not is_mask(mask) or not mask.any():
        raise InputError(
            "with sampling, the first array is a mask; give 1 where a value was measured and 0 elsewhere, "
            "or give a shape with a list of indices"
        )
    shape = shape or mask.shape
    if math.prod(shape) != mask.size or (mask.ndim > 1 and mask.shape != shape):
        raise InputError(f"the mask is {_as_text(mask.shape)}, but the shape is {_as_text(shape)}; drop the shape")
    return np.flatnonzero(mask), shape


def sampled(mask: object, given_y: object, sampling: object, shape: Shape | None, centred: bool | None) -> Sampled:
    name = values.choice("sampling", transforms.GRIDS)(sampling)
    if centred and name != "fourier":
        raise InputError(f"only a fourier grid can be centred, and this is {name}; drop one of them")
    places, shape = _measured_places(mask, shape)
    y = doubles("y", given_y)
    size = math.prod(shape)
    is_list_of_all = places.size == size and y.squeeze().ndim == 1
    if y.size == size and y.squeeze().shape in (shape, (size,)) and not is_list_of_all:
        y = y.ravel()[places]
    elif places.size not in y.shape[:2] and places.size != y.size:
        raise InputError(
            f"the mask has {places.size:,} measured values in a {_as_text(shape)} grid, but y is {_as_text(y.shape)}; "
            "give those values row by row, or the whole grid"
        )
    doubts = centring_doubts(places, y, shape, centred) if name == "fourier" else ()
    grid = transforms.centred_fourier(shape) if centred else transforms.GRIDS[name](shape)
    return Sampled(transforms.sampled(grid, places), y, shape, doubts)
