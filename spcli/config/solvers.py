"""The `solvers` setting: built-in names and plug-ins, each with a label and options."""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spcli import limits, values
from spcli.errors import InputError, shown, unknown
from spcli.plugins import python as plugins
from spcli.solvers.registry import SOLVERS, builtin

_KEYS = {"name": "name", "solver": "name", "label": "label", "options": "options"}


@dataclass(frozen=True)
class SolverChoice:
    """One curve of a sweep. `algorithm` is a built-in's name, or empty for a plug-in."""

    label: str
    algorithm: str
    options: dict[str, Any] = field(default_factory=dict)  # a built-in's hold only what is not the default
    plugin: plugins.Plugin | None = None

    @property
    def identity(self) -> str:
        """What decides its answers, and so the key of its stored trials. The label is no part of it."""
        if self.plugin:
            name, revision = f"plug-in {self.plugin.name}", self.plugin.revision
        else:
            name, revision = self.algorithm, str(SOLVERS[self.algorithm].revision)
        return json.dumps({"name": name, "options": self.options, "revision": revision}, sort_keys=True)

    @property
    def options_text(self) -> str:
        return _options_text(self.options)

    def as_setting(self, folder: Path) -> object:
        """The entry that names this solver in a config kept in `folder`."""
        name = self.algorithm
        if self.plugin:
            location = self.plugin.location
            if self.plugin.kind == "file":
                location = relative_to(folder, location)
            name = f"{location}:{self.plugin.name}"
        if self.label == self.algorithm and not self.options:
            return name
        return {"name": name, "label": self.label} | ({"options": self.options} if self.options else {})


def relative_to(folder: Path, path: str) -> str:
    try:
        return Path(os.path.relpath(os.path.realpath(path), os.path.realpath(folder))).as_posix()
    except ValueError:  # another drive
        return path


def _options_text(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in options.items())


def _split(text: str) -> list[str]:
    """Split at the commas that are outside brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character == "(") - (character == ")")
        if character == "," and depth <= 0:
            parts.append("")
        else:
            parts[-1] += character
    return [part.strip() for part in parts if part.strip()]


def _fields(entry: object) -> dict[str, Any]:
    if not isinstance(entry, Mapping):
        return {"name": entry}
    fields: dict[str, Any] = {}
    for key, value in entry.items():
        if values.folded(key) not in _KEYS:
            raise InputError(f"{unknown('key', key, ['name', 'label', 'options'])} (settings go under options)")
        if _KEYS[values.folded(key)] in fields:
            raise InputError(f"an entry gives {shown(key)} twice; keep one")
        fields[_KEYS[values.folded(key)]] = value
    if fields.get("name") is None:
        raise InputError("an entry has no name; add one, such as `name: sp` or `name: ./mine.py:solve`")
    return fields


def _plain_options(options: dict[Any, Any]) -> dict[str, Any]:
    """A plug-in's options as plain data, since they go into its identity and into config.yaml."""
    try:
        return json.loads(json.dumps(options, default=lambda value: value.tolist()))
    except (TypeError, ValueError, AttributeError):
        raise InputError("a plug-in's options must be numbers, text or lists; bind others in the function") from None


def _choice(entry: object, folder: Path) -> SolverChoice:
    fields = _fields(entry)
    name, given = fields["name"], fields.get("options") or {}
    if not isinstance(given, Mapping):
        raise InputError(f"options is {shown(given)}; write them as a mapping, such as {{group: leading}}")
    options = dict(given)
    if not callable(name):
        name = values.text(name)
        if inline := re.fullmatch(r"(.*?)\(([^()]*)\)", name):
            name, options = inline[1].strip(), values.assignments(_split(inline[2])) | options

    plugin, algorithm = None, ""
    if plugins.is_plugin(name):
        plugin = plugins.from_callable(name) if callable(name) else plugins.find(name, folder)
        name, options = plugin.label, _plain_options(options)
    else:
        solver = builtin(name)
        name = algorithm = solver.name
        resolved = solver.resolve(options)
        options = {key: value for key, value in resolved.items() if value != solver.options[key].default}

    if fields.get("label") is None:
        label = f"{name}({_options_text(options)})" if options else name
        return SolverChoice(" ".join(label.split())[: limits.LABEL_LENGTH], algorithm, options, plugin)
    label = " ".join(values.named("label", values.text, fields["label"]).split())
    if len(label) > limits.LABEL_LENGTH or not label.replace("\u200d", "").isprintable():  # a joiner is fine
        raise InputError(
            f"the label {shown(label)} is not usable; use {limits.LABEL_LENGTH} printable characters at most"
        )
    return SolverChoice(label, algorithm, options, plugin)


def parse_solvers(raw: object, folder: Path = Path()) -> tuple[SolverChoice, ...]:
    entries = _split(raw) if isinstance(raw, str) else values.items(raw)
    if not 1 <= len(entries) <= limits.SOLVERS:
        raise InputError(f"{len(entries)} solvers are named; name 1 to {limits.SOLVERS}, such as sp,omp")
    chosen = tuple(_choice(entry, folder) for entry in entries)
    require_distinct_labels(chosen)
    return chosen


def require_distinct_labels(chosen: tuple[SolverChoice, ...]) -> None:
    labels = [choice.label for choice in chosen]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"two solvers are labelled {shown(label)}; drop one, or give each its own label")


def through_cvxpy(chosen: tuple[SolverChoice, ...]) -> tuple[SolverChoice, ...]:
    """The same solvers with `l1-cvxpy` in place of `l1`."""
    replaced: list[SolverChoice] = []
    for choice in chosen:
        if choice.algorithm == "l1":
            choice = SolverChoice("l1-cvxpy" if choice.label == "l1" else choice.label, "l1-cvxpy", choice.options)
        if choice not in replaced:
            replaced.append(choice)
    require_distinct_labels(tuple(replaced))
    return tuple(replaced)
