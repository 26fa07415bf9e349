"""limits.md, from the constants of `spcli._utils.limits` and the docstrings below them."""

import ast
import inspect
from collections.abc import Iterator
from itertools import pairwise

from docs.generator.markdown import prose, table
from spcli._utils import limits


def _amount(name: str) -> str:
    number: int = getattr(limits, name)
    if not name.endswith("_BYTES"):
        return f"{number:,}"
    if number >= 2**20:
        return f"{number / 2**20:g} MiB"
    return f"{number / 2**10:g} KiB"


def _rows() -> Iterator[tuple[str, str]]:
    for pair in pairwise(ast.parse(inspect.getsource(limits)).body):
        match pair:
            case ast.Assign(targets=[ast.Name(id=name)]), ast.Expr(value=ast.Constant(value=str(docstring))):
                yield prose(docstring), _amount(name)


def blocks() -> Iterator[str]:
    yield "# Limits"
    yield "Input past a limit is refused before any memory is taken for it."
    yield table(["what is limited", "at most"], _rows())
    yield "An image may have 178,956,970 pixels, which is Pillow's limit."
