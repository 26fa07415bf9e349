"""What a setting names: a built-in component, a plug-in or a file's matrix; with its options and its label."""

import hashlib
import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from spcli import limits, values
from spcli.errors import InputError, shown, unknown
from spcli.metrics.registry import METRICS
from spcli.plugins import finding, signatures
from spcli.problems.registry import MATRICES, SIGNALS
from spcli.solvers.registry import SOLVERS


class Kind(NamedTuple):
    registry: Mapping[str, Any]
    arguments: tuple[str, ...]
    """Of a plug-in."""


KINDS = {
    "solver": Kind(SOLVERS, ("Phi", "y", "K")),
    "matrix": Kind(MATRICES, ("rng", "m", "N")),
    "signal": Kind(SIGNALS, ("rng", "N", "K")),
    "metric": Kind(METRICS, ("problem", "x_hat")),
}
_KEYS = {"name": "name", "solver": "name", "label": "label", "options": "options", "inferred": "inferred"}

Locate = Callable[["Choice"], str]
"""Where a config says that a choice's file is."""


@dataclass(frozen=True)
class Choice:
    kind: str
    label: str
    builtin: str = ""
    options: dict[str, Any] = field(default_factory=dict)  # a built-in's hold only what is not the default
    plugin: finding.Plugin | None = None
    keywords: tuple[str, ...] = ()
    """Those that the plug-in takes; `**` stands for any."""
    inferred: bool = False
    """It stands for a paper's curve, with options that were inferred from the figure."""
    conditions: dict[str, Any] = field(default_factory=dict)
    """How a sweep runs a solver, where not as usual: what it is told, and what is scored or timed."""
    file: str = field(default="", compare=False)
    entries: Any = field(default=None, compare=False, repr=False)
    digest: str = ""

    @property
    def component(self) -> Any:
        return KINDS[self.kind].registry.get(self.builtin)

    def has(self, trait: str) -> Any:
        return getattr(self.component, trait, False)

    @property
    def source(self) -> str:
        """What points call this matrix or signal."""
        if self.plugin:
            return f"plug-in {self.plugin.name}:{self.plugin.revision[:32]}"
        return self.builtin or f"file:{self.digest[:32]}"

    @cached_property
    def identity(self) -> str:
        """What decides its results, and so the key of its stored trials. The label is no part of it."""
        if self.plugin:
            name, revision = f"plug-in {self.plugin.name}", self.plugin.revision
        else:
            name, revision = self.builtin, self.digest or str(self.component.revision)
        return json.dumps(
            {"name": name, "options": self.options, "revision": revision} | self.conditions, sort_keys=True
        )

    @property
    def options_text(self) -> str:
        return _options_text(self.options)

    def takes(self, option: str) -> bool:
        if self.component:
            return self.component.option_named(option) is not None
        return option in self.keywords or "**" in self.keywords

    def with_options(self, more: Mapping[str, Any]) -> "Choice":
        if self.component:
            return replace(self, options=self.component.changed(self.options | dict(more)))
        return replace(self, options=self.options | dict(more))

    def as_setting(self, locate: Locate) -> object:
        """The entry that names it in a config."""
        name = self.builtin or locate(self)
        if self.plugin and self.plugin.kind != "octave":
            name = f"{name}:{self.plugin.name}"
        usual_label = self.builtin or (self.plugin.label if self.plugin else Path(name).name)
        if self.label == usual_label and not (self.options or self.inferred):
            return name
        extras = {"options": self.options, "inferred": self.inferred}
        return {"name": name, "label": self.label} | {key: value for key, value in extras.items() if value}


def relative_to(folder: Path, path: str) -> str:
    try:
        return Path(os.path.relpath(os.path.realpath(path), os.path.realpath(folder))).as_posix()
    except ValueError:  # another drive
        return path


def located_from(folder: Path) -> Locate:
    def locate(choice: Choice) -> str:
        if choice.plugin and choice.plugin.kind in ("module", "callable"):
            return choice.plugin.location
        return relative_to(folder, choice.plugin.location if choice.plugin else choice.file or str(folder / ARRAY_FILE))

    return locate


ARRAY_FILE = "matrix.npy"  # where a folder keeps a matrix that came as an array


def _options_text(options: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={value}" for key, value in options.items())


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


def _plugin(kind: str, name: Any, options: dict[str, Any], folder: Path) -> Choice:
    """Loading it runs its code."""
    plugin = finding.from_callable(name) if callable(name) else finding.find(name, folder)
    if plugin.kind == "octave" and kind != "solver":
        raise InputError(f"only a solver can be a .m file; write the {kind} in Python")
    function, arguments = plugin.load(), KINDS[kind].arguments
    keywords = tuple(signatures.keywords(function, after=len(arguments)))
    getattr(function, "start", lambda: None)()  # Octave parses the file now
    options = {key: value for key, value in options.items() if key != "label" or {"label", "**"} & set(keywords)}
    return Choice(kind, plugin.label, "", _plain_options(options), plugin, keywords)


def require_callable(choice: Choice, more_options: tuple[str, ...] = ()) -> None:
    if choice.plugin:
        options = dict.fromkeys([*choice.options, *more_options])
        signatures.require_signature(choice.plugin.load(), choice.plugin.label, KINDS[choice.kind].arguments, options)


def _matrix_entries(given: Any, folder: Path) -> Choice:
    import numpy as np

    from spcli.arrayio.reading import checked_dense_matrix, read_dense_matrix, split_reference

    label, file = ARRAY_FILE, ""
    if isinstance(given, str):
        beside_config = str(folder / os.path.expanduser(given))
        file = beside_config if os.path.isfile(split_reference(beside_config)[0]) else os.path.expanduser(given)
        label = Path(given).name
    entries = np.asfortranarray(read_dense_matrix(file) if file else checked_dense_matrix(given))
    if not 1e-100 < np.abs(entries).max() < 1e100:
        raise InputError(f"{label} is zero or of an extreme scale; scale its columns to norms near 1")
    digest = hashlib.sha256(f"{entries.shape}{entries.dtype}".encode())
    digest.update(entries.T.data)
    return Choice("matrix", label, file=file and os.path.abspath(file), entries=entries, digest=digest.hexdigest())


def _is_matrix_file(name: str, folder: Path) -> bool:
    before = name.rpartition(":")[0] or name
    if values.folded(name) in MATRICES or before.endswith((".py", ".m")) or before == finding.FROM_PYTHON:
        return False
    if any(os.path.isfile(place / os.path.expanduser(part)) for place in (folder, Path()) for part in (name, before)):
        return True
    return Path(before).suffix.lower() in (".mat", ".npz", ".xlsx", ".h5", ".hdf5") or (":" not in name and "." in name)


def _unlabelled(kind: str, name: Any, options: dict[str, Any], folder: Path) -> Choice:
    if kind == "matrix" and not callable(name) and (not isinstance(name, str) or _is_matrix_file(name, folder)):
        if options.keys() - {"label"}:
            raise InputError("a matrix from a file has no options; drop them")
        return _matrix_entries(name, folder)
    if finding.is_plugin(name):
        return _plugin(kind, name, options, folder)
    registry = KINDS[kind].registry
    if (component := registry.get(values.folded(name))) is None:
        raise InputError(f"{unknown(kind, name, registry)}{' (or name a file)' * (kind == 'matrix')}")
    given = {key: value for key, value in options.items() if key != "label"}
    return Choice(kind, component.name, component.name, _plain_options(component.changed(given)))


def parse_choice(kind: str, entry: object, folder: Path = Path()) -> Choice:
    """`name`, `name(option=value)`, `file.py:function`, a callable, or a mapping of name, label and options."""
    if isinstance(entry, Choice):
        return entry
    fields = _fields(entry)
    name, given, label = fields["name"], fields.get("options") or {}, fields.get("label")
    if not isinstance(given, Mapping):
        raise InputError(f"options is {shown(given)}; write them as a mapping, such as {{group: leading}}")
    options = dict(given)
    if not callable(name) and not (kind == "matrix" and (hasattr(name, "shape") or isinstance(name, list))):
        name = values.text(name)
        if not os.path.isfile(folder / name):
            name, inline = values.name_and_options(name)
            options = inline | options
    choice = _unlabelled(kind, name, options, folder)
    label = options.get("label") if label is None and "label" not in choice.options else label
    if label is None:
        label = f"{choice.label}({choice.options_text})" if choice.options else choice.label
        label = " ".join(label.split())[: limits.LABEL_LENGTH]
    else:
        label = values.named("label", values.label, label)
    return replace(choice, label=label, inferred=values.boolean(fields.get("inferred") or False))


def require_distinct_labels(chosen: tuple[Choice, ...]) -> tuple[Choice, ...]:
    labels = [choice.label for choice in chosen]
    for choice in chosen:
        if labels.count(choice.label) > 1:
            raise InputError(
                f"two {choice.kind}s are labelled {shown(choice.label)}; drop one, or give each its own label"
            )
    return chosen


def entries_of(kind: str, raw: object) -> list[Any]:
    entries = (
        values.split_outside_brackets(raw.strip().removeprefix("[").removesuffix("]"))
        if isinstance(raw, str)
        else values.items(raw)
    )
    if not 1 <= len(entries) <= limits.SOLVERS:
        example = ",".join(list(KINDS[kind].registry)[:2])
        raise InputError(f"{len(entries)} {kind}s are named; name 1 to {limits.SOLVERS}, such as {example}")
    return list(entries)


def _as_signal(entry: Any) -> object:
    if getattr(getattr(entry, "dtype", None), "kind", "") not in tuple("biufc"):
        return entry
    from spcli.problems.signals import fixed

    return {"name": partial(fixed, entry), "label": "fixed"}


def parse_choices(kind: str, raw: object, folder: Path = Path()) -> tuple[Choice, ...]:
    if kind == "signal":
        raw = list(map(_as_signal, raw)) if isinstance(raw, list | tuple) else _as_signal(raw)
    chosen = [parse_choice(kind, entry, folder) for entry in entries_of(kind, raw)]
    return require_distinct_labels(tuple(choice for index, choice in enumerate(chosen) if choice not in chosen[:index]))
