"""The files that `spcli recover` reads: Φ and y, a mask and its values, and the arrays of options."""

import math
import os
from collections.abc import Sequence
from typing import Any, NamedTuple

from spcli._utils import parsers
from spcli.exceptions import InputError, NoteWarning, warn
from spcli.io.labels import TableLayout
from spcli.io.reader import read_array, read_matrix, split_reference
from spcli.recovery.sampling import is_index_list, measured_places
from spcli.recovery.system import checked_measurements


class Inputs(NamedTuple):
    Phi: Any
    y: Any
    names: Sequence[str] = ()
    """Of Φ's columns, where they came from a table."""


def dense(array: Any) -> Any:
    return array.toarray() if hasattr(array, "toarray") else array


def _sampled(mask_file: str, y_file: str, shape: object, layout: TableLayout, y_layout: TableLayout) -> Inputs:
    mask = dense(read_array(mask_file, None, layout))
    sides = None if shape is None else parsers.named("shape", parsers.shape, shape)
    places, grid = measured_places(mask, sides)
    if is_index_list(mask, sides):
        warn(f"{mask_file} is taken for a list of indices, counted from 0", NoteWarning)
    return Inputs(mask, read_array(y_file, (places.size, math.prod(grid)), y_layout))


def from_files(
    phi_file: str, y_file: str, options: dict[str, Any], layout: TableLayout, y_layout: TableLayout
) -> Inputs:
    if "sampling" in options:
        Phi, y, _ = _sampled(phi_file, y_file, options.get("shape"), layout, y_layout)
    else:
        Phi = read_matrix(phi_file, layout)
        y = read_array(y_file, Phi.shape, y_layout)
    is_same_file = os.path.realpath(split_reference(phi_file)[0]) == os.path.realpath(split_reference(y_file)[0])
    if is_same_file and y.shape == Phi.shape and not abs(y - Phi).max():
        raise InputError(
            f"{y_file} gives Φ itself, and no y; name the measurements' file or variable second, "
            "or their column with --target"
        )
    if "sampling" not in options:
        parsers.named(f"{phi_file} and {y_file}", lambda given: checked_measurements(given, *Phi.shape), y)
    return Inputs(Phi, dense(y))


def option_in(file: str, name: str, inputs: Inputs, shape: tuple[int, ...]) -> Any:
    """The array of `basis`, `weights` or `y_sigma`."""
    if name == "basis":
        return read_array(file)
    length = len(inputs.y) if name == "y_sigma" else math.prod(shape)
    return dense(read_array(file, (length, 1)))
