"""The files that `spcli recover` reads: Φ and y apart, a mask and its values, or one table with both."""

import math
import os
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from spcli import values
from spcli.arrayio.labels import Layout
from spcli.arrayio.reading import read_array, read_matrix, read_table, split_reference
from spcli.errors import InputError, shown, unknown
from spcli.recovery.inputs import checked_measurements
from spcli.recovery.sampling import is_mask


class Inputs(NamedTuple):
    Phi: Any
    y: Any
    names: Sequence[str] = ()
    """Of Φ's columns, where they came from a table."""


def dense(array: Any) -> Any:
    return array.toarray() if hasattr(array, "toarray") else array


def _column_called(target: str, names: Sequence[str], file: str) -> int:
    exact = [column for column, name in enumerate(names) if name == target]
    found = exact or [column for column, name in enumerate(names) if name.casefold() == target.strip().casefold()]
    if not found:
        raise InputError(f"{file}: {unknown('column of numbers', target, names)}")
    if len(found) > 1:
        raise InputError(f"{file} has {len(found)} columns called {shown(target)}; rename all but one")
    return found[0]


def from_table(file: str, target: str, layout: Layout) -> Inputs:
    array, _, names = read_table(file, None, layout)
    if not names:
        raise InputError(f"{file} has no heading that names each column; add one, or give y in a file of its own")
    column = _column_called(target, names, file)
    if len(names) < 2:
        raise InputError(f"{file} has no column of numbers but {shown(target)}; add those that are to explain it")
    return Inputs(np.delete(array, column, axis=1), array[:, column], [*names[:column], *names[column + 1 :]])


def _sampled(mask_file: str, y_file: str, shape: object, layout: Layout, y_layout: Layout) -> Inputs:
    mask = dense(read_array(mask_file, None, layout))
    if shape is None or is_mask(mask):
        measured, size = int(np.count_nonzero(mask)), mask.size
    else:
        print(f"note: {mask_file} is taken for a list of indices, counted from 0", file=sys.stderr)
        measured, size = max(mask.shape), math.prod(values.named("shape", values.shape, shape))
    return Inputs(mask, read_array(y_file, (measured, size), y_layout))


def from_files(phi_file: str, y_file: str, options: dict[str, Any], layout: Layout, y_layout: Layout) -> Inputs:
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
        y = values.named(f"{phi_file} and {y_file}", lambda given: checked_measurements(given, *Phi.shape), y)
    return Inputs(Phi, dense(y))


def option_in(file: str, name: str, inputs: Inputs, shape: tuple[int, ...]) -> Any:
    """The array of `basis`, `weights` or `y_sigma`."""
    if name == "basis":
        return read_array(file)
    length = len(inputs.y) if name == "y_sigma" else math.prod(shape)
    return dense(read_array(file, (length, 1)))
