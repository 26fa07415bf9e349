"""From what a user writes for a solver, matrix, signal, noise or metric to its `Choice`.

That is `name`, `name(option=value)`, `file.py:function`, a callable, an array, or a mapping of name, label and options.
"""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spcli._utils import limits, parsers
from spcli._utils.components import Component
from spcli.design.choice import ARRAY_FILE, MATRIX, METRIC, SIGNAL, SOLVER, C, Choice, Kind, default_label
from spcli.design.entrants import checker_of
from spcli.exceptions import InputError, shown, unknown
from spcli.plugins import binding, loader, signatures
from spcli.plugins.classes import Estimator, Trainable, as_function, is_estimator
from spcli.plugins.octave.function import OctaveFunction
from spcli.problems.registry import SignalFamily
from spcli.solvers.registry import Solver

if TYPE_CHECKING:
    from spcli._utils.arrays import Array


_KEYS = ("name", "label", "options", "inferred", "better", "files", "workdir", binding.KEY)
# These may stand among a plug-in's options too. One that the function declares is its own.
_ABOUT_A_PLUGIN = ("better", "files")
_SUFFIXES_WITH_VARIABLES = (".mat", ".npz", ".xlsx", ".h5", ".hdf5")


def _fields(entry: object) -> dict[str, Any]:
    if not isinstance(entry, Mapping):
        return {"name": entry}
    fields: dict[str, Any] = {}
    for typed, value in entry.items():
        key = "name" if parsers.folded(typed) == "solver" else parsers.folded(typed)
        if key not in _KEYS:
            raise InputError(f"{unknown('key', typed, ['name', 'label', 'options'])} (settings go under options)")
        if key in fields:
            raise InputError(f"an entry gives {shown(typed)} twice; keep one")
        fields[key] = value
    if fields.get("name") is None:
        raise InputError("an entry has no name; add one, such as `name: sp` or `name: ./mine.py:solve`")
    return fields


def _plain_options(options: dict[str, Any]) -> dict[str, Any]:
    """Options as plain data, since they go into an identity and into config.yaml."""
    try:
        plain: dict[str, Any] = json.loads(json.dumps(options, default=lambda value: value.tolist()))
    except (TypeError, ValueError, AttributeError):
        raise InputError("a plug-in's options must be numbers, text or lists; bind others in the function") from None
    return plain


def _without_label(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name != "label"}


def _patterns(raw: object) -> list[str]:
    """In brackets, where a comma parts two options, `;` parts two files."""
    listed = raw.split(";") if isinstance(raw, str) else parsers.items(raw)
    return [parsers.named("files", parsers.text, pattern) for pattern in listed]


def _found_plugin(fields: dict[str, Any], options: dict[str, Any], folder: Path) -> loader.Plugin:
    files = _patterns(fields["files"]) if fields.get("files") else []
    if callable(fields["name"]):
        return loader.from_callable(fields["name"], files=files)
    workdir = ""
    if fields.get("workdir"):
        workdir = os.path.abspath(folder / parsers.named("workdir", parsers.text, fields["workdir"]))
        if not os.path.isdir(workdir):
            raise InputError(f"the workdir {workdir} is not a folder; check the path")
    return loader.find(fields["name"], folder, files=files, workdir=workdir, options=options)


def _bound(choice: Choice[C], signature: signatures.Signature, options: dict[str, Any]) -> Choice[C]:
    """A plug-in solver, whose options are the arguments that get no part of the problem."""
    options, stated = binding.without_stated(signature, options)
    bound = binding.bind(signature, choice.label, options, stated)
    keywords = bound.keywords if stated else bound.guessed_K + bound.keywords
    own = _plain_options(options if bound.takes("label") else _without_label(options))
    return replace(choice, options=own, keywords=keywords, signature=signature, arguments=stated)


def _direction(kind: Kind[C], raw: object) -> str:
    if raw is None:
        return ""
    if kind.name != METRIC.name:
        raise InputError(f"only a metric is better when higher or lower; drop that from the {kind.name}")
    return parsers.choice("direction", ("higher", "lower"))(raw)


def _plugin(kind: Kind[C], fields: dict[str, Any], options: dict[str, Any], folder: Path) -> Choice[C]:
    """Loading it runs its code."""
    plugin = _found_plugin(fields, options, folder)
    if plugin.kind == "octave" and kind.name != SOLVER.name:
        raise InputError(f"only a solver can be a .m file; write the {kind.name} in Python")
    loaded = plugin.load()
    function = loaded.function
    if isinstance(function, OctaveFunction):
        function.start()  # Octave parses the file now
    signature = signatures.signature_of(function)

    about = {key: options[key] for key in _ABOUT_A_PLUGIN if key in options and key not in signature.names}
    options = {key: value for key, value in options.items() if key not in about}
    if "files" in about:
        plugin = _found_plugin(fields | about, options, folder)
    plugin = plugin.with_imports(loaded)
    if kind.name not in (SOLVER.name, METRIC.name):
        plugin = plugin.with_seed_modules()
    if isinstance(function, Estimator):
        plugin = plugin.of_version(function.version)
    choice = Choice(
        kind=kind,
        label=plugin.label,
        plugin=plugin,
        better=_direction(kind, (fields | about).get("better")),
        is_trained=isinstance(function, Trainable),
    )
    if kind.name == SOLVER.name:
        return _bound(choice, signature, options)
    keywords = tuple(signatures.keywords(function, after=len(kind.arguments)))
    if "label" not in keywords and "**" not in keywords:
        options = _without_label(options)
    return replace(choice, options=_plain_options(options), keywords=keywords)


def _found_file(reference: str, folder: Path) -> str:
    from spcli.io.reader import split_reference

    reference = os.path.expanduser(reference)
    beside_config = str(folder / reference)
    return beside_config if os.path.isfile(split_reference(beside_config)[0]) else reference


def _digest_of(entries: "Array") -> str:
    digest = hashlib.sha256(f"{entries.shape}{entries.dtype}".encode())
    digest.update(entries.T.data)
    return digest.hexdigest()


def _fixed_matrix(kind: Kind[C], given: object, folder: Path) -> Choice[C]:
    import numpy as np

    from spcli.io.reader import checked_dense_matrix, read_dense_matrix

    if isinstance(given, str):
        reference = _found_file(given, folder)
        label, file = Path(given).name, os.path.abspath(reference)
        entries = np.asfortranarray(read_dense_matrix(reference))
    else:
        label, file = ARRAY_FILE, ""
        entries = np.asfortranarray(checked_dense_matrix(given))
    if not 1e-100 < np.abs(entries).max() < 1e100:
        raise InputError(f"{label} is zero or of an extreme scale; scale its columns to norms near 1")
    return Choice(kind=kind, label=label, file=file, entries=entries, digest=_digest_of(entries))


def _with_image(choice: Choice[C], folder: Path) -> Choice[C]:
    import numpy as np

    from spcli.io.images import white_of
    from spcli.io.reader import read_contents, read_dense_matrix

    if "image" not in choice.options:
        raise InputError(f"{choice.builtin} needs an image; name one, as in '{choice.builtin}(image=photo.png)'")
    reference = _found_file(choice.options["image"], folder)
    image = read_dense_matrix(reference)
    if image.dtype.kind == "c" or not image.any():
        raise InputError(f"{reference} is complex or all black; give an image of grey levels")
    entries = np.asfortranarray(image / (read_contents(reference).white or white_of(image)))
    options = choice.options | {"image": Path(reference).name}
    return replace(
        choice, options=options, file=os.path.abspath(reference), entries=entries, digest=_digest_of(entries)
    )


def _names_a_matrix_file(name: str, folder: Path) -> bool:
    path = name.rpartition(":")[0] or name
    is_code = path.endswith((".py", ".m")) or path == loader.FROM_PYTHON
    if is_code or parsers.folded(name) in MATRIX.registry:
        return False
    for start in (folder, Path()):
        if os.path.isfile(start / os.path.expanduser(name)) or os.path.isfile(start / os.path.expanduser(path)):
            return True
    if ":" in name:  # either file:variable or module:function
        return Path(path).suffix.lower() in _SUFFIXES_WITH_VARIABLES
    return "." in name


def _unlabelled(kind: Kind[C], fields: dict[str, Any], options: dict[str, Any], folder: Path) -> Choice[C]:
    name = fields["name"]
    for key in (*_ABOUT_A_PLUGIN, "workdir"):
        if fields.get(key) is not None and not loader.is_plugin(name):
            raise InputError(f"{key} is for a plug-in alone; drop it")
    is_matrix = kind.name == MATRIX.name
    if is_matrix and not callable(name) and (not isinstance(name, str) or _names_a_matrix_file(name, folder)):
        if _without_label(options):
            raise InputError("a matrix from a file has no options; drop them")
        return _fixed_matrix(kind, name, folder)
    if loader.is_plugin(name):
        return _plugin(kind, fields, options, folder)
    component = kind.registry.get(parsers.folded(name))
    if not kind.registry:
        raise InputError(f"{shown(name)} names no function; write the {kind.name} as ./mine.py:draw")
    if component is None:
        own = "a file or ./mine.py:matrix" if is_matrix else f"your own as ./mine.py:{kind.name}"
        raise InputError(f"{unknown(kind.name, name, kind.registry)} (or name {own})")
    changed = _plain_options(component.changed(_without_label(options)))
    choice = Choice(kind=kind, label=component.name, builtin=component.name, options=changed)
    return _with_image(choice, folder) if isinstance(component, SignalFamily) and component.takes_image else choice


def parse_choice(kind: Kind[C], entry: object, folder: Path = Path()) -> Choice[C]:
    if isinstance(entry, Choice):
        return entry
    fields = _fields(entry)
    name = as_function(fields["name"]) if is_estimator(fields["name"]) else fields["name"]
    given = fields.get("options") or {}
    if not isinstance(given, Mapping):
        raise InputError(f"options is {shown(given)}; write them as a mapping, such as {{group: leading}}")
    options = dict(given)
    is_array = kind.name == MATRIX.name and (hasattr(name, "shape") or isinstance(name, list))
    if not (callable(name) or is_array):
        name = parsers.text(name)
        if not os.path.isfile(folder / name):
            name, inline = parsers.name_and_options(name)
            options = inline | options
    if fields.get(binding.KEY) is not None:
        if kind.name != SOLVER.name or not loader.is_plugin(name):
            raise InputError(f"only a plug-in solver has {binding.KEY}; drop that key")
        options[binding.KEY] = fields[binding.KEY]
    choice = _unlabelled(kind, fields | {"name": name}, options, folder)

    label = fields.get("label")
    if label is None and "label" not in choice.options:
        label = options.get("label")
    label = (
        default_label(choice.label, choice.options) if label is None else parsers.named("label", parsers.label, label)
    )
    return replace(choice, label=label, inferred=parsers.boolean(fields.get("inferred") or False))


def require_distinct_labels(chosen: tuple[Choice[C], ...]) -> tuple[Choice[C], ...]:
    labels = [choice.label for choice in chosen]
    for choice in chosen:
        if labels.count(choice.label) > 1:
            raise InputError(
                f"two {choice.kind.name}s are labelled {shown(choice.label)}; drop one, or give each its own label"
            )
    return chosen


def with_copies_apart(chosen: Sequence[Choice[C]]) -> tuple[Choice[C], ...]:
    """Two files with the same source are still two plug-ins, since each may read the data beside itself."""
    places: dict[str, list[tuple[str, str]]] = {}
    apart = []
    for choice in chosen:
        if choice.plugin:
            plugin = replace(choice.plugin, copy=0)
            known = places.setdefault(plugin.key, [])
            place = plugin.folder, plugin.workdir
            if place not in known:
                known.append(place)
            choice = replace(choice, plugin=replace(plugin, copy=known.index(place)))
        apart.append(choice)
    return tuple(apart)


def entries_of(kind: Kind[Component], raw: object) -> list[object]:
    entries: list[object] = []
    if isinstance(raw, str):
        entries += parsers.split_outside_brackets(raw.strip().removeprefix("[").removesuffix("]"))
    else:
        entries += parsers.items(raw)
    if not 1 <= len(entries) <= limits.SOLVERS:
        example = ",".join(list(kind.registry)[:2]) or "./mine.py:draw"
        raise InputError(f"{len(entries)} {kind.name}s are named; name 1 to {limits.SOLVERS}, such as {example}")
    return entries


def _array_as_plugin(entry: Any) -> object:
    is_numeric_array = hasattr(entry, "dtype") and getattr(entry.dtype, "kind", "O") in "biufc"
    if not is_numeric_array:
        return entry
    from spcli.problems.signals import fixed

    return {"name": partial(fixed, entry), "label": "fixed"}


def parse_choices(kind: Kind[C], raw: object, folder: Path = Path()) -> tuple[Choice[C], ...]:
    if kind.name == SIGNAL.name:
        raw = [_array_as_plugin(entry) for entry in raw] if isinstance(raw, list | tuple) else _array_as_plugin(raw)
    chosen: list[Choice[C]] = []
    for entry in entries_of(kind, raw):
        choice = parse_choice(kind, entry, folder)
        if choice not in chosen:
            chosen.append(choice)
    return require_distinct_labels(with_copies_apart(chosen))


# The rules that Dai and Milenkovic's Figure 2 shows and their text does not give.
_PUBLISHED_RULES: dict[str, dict[str, object]] = {
    "sp": {"unit_columns": True, "rises": "continue", "max_iterations": 20},
    "l1": {},
    "omp": {"unit_columns": True},
    "romp": {"unit_columns": True, "group": "all"},
}


def parse_solvers(raw: object, folder: Path = Path()) -> tuple[Choice[Solver], ...]:
    entries: list[object] = []
    for entry in entries_of(SOLVER, raw):
        if isinstance(entry, str) and parsers.folded(entry) == "published":
            for name, rules in _PUBLISHED_RULES.items():
                entries.append({"name": name, "label": name, "options": rules, "inferred": True})
        else:
            entries.append(entry)
    return require_distinct_labels(with_copies_apart([parse_choice(SOLVER, entry, folder) for entry in entries]))


def through_cvxpy(chosen: tuple[Choice[Solver], ...]) -> tuple[Choice[Solver], ...]:
    """The same solvers with `l1-cvxpy` in place of `l1`."""
    replaced: list[Choice[Solver]] = []
    for choice in chosen:
        if choice.builtin == "l1":
            choice = checker_of(choice, "l1-cvxpy" if choice.label == "l1" else choice.label)
        if choice not in replaced:
            replaced.append(choice)
    return require_distinct_labels(tuple(replaced))
