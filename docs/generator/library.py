"""library.md, from the docstrings of the public API."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import spcli
from docs.generator.markdown import code, fenced, paragraphs, prose, table
from spcli.problems.draw import Problem

_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises|Example):\n", re.MULTILINE)
_TABLE_HEADINGS = {"Args": "parameter", "Attributes": "field", "Raises": "raises"}
_READING_ORDER = ["recover", "Recovery", "Recoveries", "Stop", "SparseRegression", "problem", "Problem", "run", "rank"]
_READING_ORDER += ["build", "load", "Result"]


def public() -> dict[str, Any]:
    names = [name for name in (*spcli.__all__, "SparseRegression") if name != "__version__"]
    found = {name: getattr(spcli, name) for name in names} | {"Problem": Problem}
    return {name: found[name] for name in (*_READING_ORDER, *sorted(found, key=lambda name: "Error" in name))}


def sections_of(documented: object) -> dict[str, str]:
    """The parts of its docstring, by their headings. The opening text has the heading ""."""
    opening, *rest = _SECTION.split(inspect.getdoc(documented) or "")
    bodies = [textwrap.dedent(body).strip() for body in rest[1::2]]
    return {"": opening} | dict(zip(rest[::2], bodies, strict=True))


def entries_in(section: str) -> dict[str, str]:
    """Each is `name: text`, with any further lines indented."""
    entries = [entry.partition(": ") for entry in re.split(r"\n(?=\S)", section) if entry]
    return {name: text for name, _, text in entries}


def _signature(documented: Any) -> str:
    parameters = inspect.signature(documented).parameters.values()
    return str(inspect.Signature([own.replace(annotation=own.empty) for own in parameters]))


def _described(documented: object) -> Iterator[str]:
    for heading, body in sections_of(documented).items():
        if heading in _TABLE_HEADINGS:
            rows = [(code(name), prose(text)) for name, text in entries_in(body).items()]
            yield table([_TABLE_HEADINGS[heading], "meaning"], rows)
        elif heading == "Example":
            yield fenced("pycon", body)
        elif heading == "Returns":
            yield f"**Returns:** {prose(body)}"
        else:
            yield from paragraphs(body)


def blocks() -> Iterator[str]:
    yield "# The library"
    yield from _described(spcli)
    for name, documented in public().items():
        # Two headings that differ only in case would share an anchor.
        yield "## The drawn Problem" if documented is Problem else f"## {name}"
        if "Args" in sections_of(documented):
            yield code(f"spcli.{name}{_signature(documented)}")
        yield from _described(documented)
