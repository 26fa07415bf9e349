"""The `matrix` setting: a random family, or a user's file."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from spcli import values
from spcli.config.solvers import relative_to
from spcli.errors import InputError, unknown
from spcli.files import expanded, is_file
from spcli.problems.names import MATRICES

if TYPE_CHECKING:
    from spcli.arrays import Array


@dataclass(frozen=True)
class MatrixChoice:
    name: str
    """A family, or a file's name with its variable if one was picked."""
    identity: str
    reference: str = ""
    entries: "Array | None" = field(default=None, compare=False, repr=False)

    @property
    def is_complex(self) -> bool:
        return self.name == "fourier" if self.entries is None else self.entries.dtype.kind == "c"

    def as_setting(self, folder: Path) -> str:
        return relative_to(folder, self.reference) if self.reference else self.name


def parse_matrix(raw: object, folder: Path = Path()) -> MatrixChoice:
    if isinstance(raw, MatrixChoice):
        return raw
    text = values.text(raw)
    if (name := values.folded(text)) in MATRICES:
        return MatrixChoice(name, name)
    if "." not in text and not is_file(Path(text)) and not is_file(folder / text):
        raise InputError(f"{unknown('matrix', text, MATRICES)} (or name a file)")

    import numpy as np

    from spcli.arrayio.reading import read_dense_matrix, split_reference

    beside_config = str(folder / expanded(text))
    reference = beside_config if is_file(split_reference(beside_config)[0]) else str(expanded(text))
    entries = np.asfortranarray(read_dense_matrix(reference))
    if not 1e-100 < np.abs(entries).max() < 1e100:
        raise InputError(f"{text} is zero or of an extreme scale; scale its columns to norms near 1")
    digest = hashlib.sha256(f"{entries.shape}{entries.dtype}".encode())
    digest.update(entries.T.data)
    return MatrixChoice(Path(text).name, f"file:{digest.hexdigest()[:32]}", os.path.abspath(reference), entries)
