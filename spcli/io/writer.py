"""Write the estimate of `spcli recover` as text, .npy or .mat, with every digit; or as an 8-bit image."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from spcli._utils.arrays import Array
from spcli._utils.files import replacing, write_text
from spcli.exceptions import InputError
from spcli.io.csvfile import write_csv
from spcli.io.images import grey_levels

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".txt": " "}


def require_known_format(path: Path) -> None:
    if path.suffix.lower() not in (*_DELIMITERS, ".npy", ".mat", ".png"):
        raise InputError(f"cannot tell which format {path} should have; end its name in .csv, .npy, .mat or .png")


def _cell(value: float | complex) -> str:
    """Complex values end in j, which both NumPy and MATLAB read."""
    return f"{value.real + 0.0!r}{value.imag + 0.0:+}j" if isinstance(value, complex) else repr(value + 0.0)


def holds_intercept(path: Path, names: Sequence[str]) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".mat" or (suffix in _DELIMITERS and bool(names))


def write_array(path: Path, x: Array, names: Sequence[str] = (), intercept: Array | complex | None = None) -> None:
    """A table's columns keep their names in text. An array of x has no place for them or the intercept; .mat has."""
    suffix = path.suffix.lower()
    if suffix in _DELIMITERS and names:
        constant = [] if intercept is None else [("(intercept)", intercept)]
        rows = [*constant, *zip(names, x.tolist(), strict=True)]
        write_csv(path, ["column", "value"], rows, digits=17, delimiter=_DELIMITERS[suffix])
        return
    if suffix in _DELIMITERS:
        lines = x.reshape(len(x), -1).tolist()
        write_text(path, "".join(_DELIMITERS[suffix].join(map(_cell, line)) + "\n" for line in lines))
        return
    with replacing(path) as scratch, scratch.open("wb") as file:
        if suffix == ".npy":
            np.save(file, x)
        elif suffix == ".png":
            from PIL import Image

            Image.fromarray(grey_levels(x)[0]).save(file, "png")
        else:
            import scipy.io

            variables: dict[str, object] = {"x": x}
            if names:
                variables["names"] = np.array(names, object)
            if intercept is not None:
                variables["intercept"] = intercept
            scipy.io.savemat(file, variables, oned_as="column")
