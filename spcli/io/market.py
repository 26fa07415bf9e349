"""Matrix Market files, for `reading`."""

import io
import re

from spcli._utils.arrays import AnyMatrix
from spcli.exceptions import InputError, shown
from spcli.io.variables import require_within_limits, truncated

_INTEGER = r"[+-]?[0-9]+"
_REAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
_VALUES = {"pattern": [], "integer": [_INTEGER], "unsigned-integer": [_INTEGER], "complex": [_REAL, _REAL]}


def is_market(text: str) -> bool:
    return text[:1000].lstrip().lower().startswith("%%matrixmarket")


def read_market(text: str) -> AnyMatrix:
    import scipy.io

    numbered = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    body = [(number, " ".join(line.split())) for number, line in numbered if not line.startswith("%")]
    if not body:
        raise truncated("it has no size line")
    header = " ".join(["%%MatrixMarket", *numbered[0][1].lower().split()[1:]]) + f"\n{body[0][1]}\n"
    rows, columns, entries, layout, field, symmetry = scipy.io.mminfo(io.StringIO(header))
    require_within_limits((rows, columns), entries)
    if layout == "array" and symmetry != "general":
        entries = rows * (rows + (-1 if symmetry == "skew-symmetric" else 1)) // 2
    if len(body) - 1 < entries:
        raise truncated(f"it ends at line {body[-1][0]}, after {len(body) - 1:,} of {entries:,} entries")

    # SciPy reads a number as far as it can, and so would take 1,5 for 1.
    entry = re.compile(" ".join([_INTEGER] * 2 * (layout == "coordinate") + _VALUES.get(field, [_REAL])))
    for number, line in body[1:]:
        if not entry.fullmatch(line):
            raise InputError(
                f"line {number}: {shown(line)} is not an entry of a {field} {layout} matrix; "
                "write finite numbers with decimal points, separated by spaces"
            )
    entries_text = "".join(f"{line}\n" for _, line in body[1:])
    return scipy.io.mmread(io.StringIO(header + re.sub(r"(?<![eE])\+", "", entries_text)))
