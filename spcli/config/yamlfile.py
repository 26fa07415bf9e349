"""Reading and writing config files, as YAML 1.2."""

import io
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.constructor import DuplicateKeyError
from ruamel.yaml.error import YAMLError

from spcli._utils import limits
from spcli._utils.files import read_text
from spcli.exceptions import InputError, one_line


def _require_within_limits(text: str) -> None:
    """Count values with aliases expanded, before anything is built: a few lines can stand for billions."""
    total = 0
    open_collections: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in YAML(typ="safe", pure=True).parse(text):
        if isinstance(event, events.AliasEvent):
            total += sizes.get(event.anchor, 1)
        elif isinstance(event, events.ScalarEvent):
            total += 1
        elif isinstance(event, events.CollectionStartEvent):
            open_collections.append((event.anchor, total))
            sizes[event.anchor] = limits.CONFIG_VALUES + 1  # an alias inside its own anchor never ends
            total += 1
        elif isinstance(event, events.CollectionEndEvent):
            anchor, before = open_collections.pop()
            sizes[anchor] = total - before
        if len(open_collections) > limits.CONFIG_DEPTH:
            raise InputError(f"it is nested more than {limits.CONFIG_DEPTH} deep; flatten it")
        if total > limits.CONFIG_VALUES:
            raise InputError(
                f"it holds more than {limits.CONFIG_VALUES:,} values once aliases are expanded; use ranges"
            )


def _as_meant(text: str) -> str:
    text = re.sub(r"(?m)^%YAML.*$", "", text)  # under YAML 1.1 the key N is false and 10:50:5 is a number
    text = text.replace("\u00a0", " ")
    text = re.sub(r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(2), text)  # as wide as "- "
    return text.replace("\t", " ")


def _explained(error: Exception) -> str:
    mark = getattr(error, "problem_mark", None)
    place = f"line {mark.line + 1}: " if mark else ""
    problem = one_line(getattr(error, "problem", None) or error)[:200]
    if isinstance(error, DuplicateKeyError):
        duplicate = problem.removeprefix("found ").partition(" with value")[0]
        return f"{place}{duplicate}; keep one"
    return f"{place}not valid YAML ({problem}); write one `key: value` a line"


def read(path: Path) -> dict[Any, Any]:
    text = _as_meant(read_text(path, limits.CONFIG_BYTES))
    try:
        # The scanner looks far ahead, and slowly, in a long run of brackets.
        if re.search(rf"([\[{{]\s*){{{limits.CONFIG_DEPTH + 1}}}", text):
            raise InputError(f"it is nested more than {limits.CONFIG_DEPTH} deep; flatten it")
        with warnings.catch_warnings(action="ignore"):
            _require_within_limits(text)
            documents = [found for found in YAML(typ="safe", pure=True).load_all(text) if found is not None]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (YAMLError, ValueError, TypeError, KeyError, AttributeError, AssertionError, OverflowError) as error:
        raise InputError(f"{path}: {_explained(error)}") from None
    if len(documents) > 1 or not all(isinstance(document, dict) for document in documents):
        raise InputError(f"{path} is not one set of settings; write one `key: value` a line, with the space")
    return documents[0] if documents else {}


def dumped(settings: Mapping[str, object]) -> str:
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = None
    yaml.width = 110
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda _: True
    stream = io.StringIO()
    yaml.dump(dict(settings), stream)
    return stream.getvalue()
