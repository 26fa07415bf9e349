"""The local modules that seed the draws of a user's matrix, signal or noise: all that its source names, run or not.

The hash of these modules is part of every such problem's seed, so this rule never changes. Nothing else uses it.
"""

import ast
import importlib.machinery
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from spcli._utils import limits
from spcli._utils.files import is_file, read_bytes
from spcli.exceptions import InputError
from spcli.plugins.dependencies import is_library
from spcli.plugins.local_modules import NEVER_LOCAL, Module

_IMPORTERS = {"import_module", "__import__"}
_LOADERS = {"spec_from_file_location", "SourceFileLoader", "run_path"}
_ANY = "*"


def _imported(name: str, module: Module) -> Iterator[str]:
    """Every name that the source may import, anywhere in it; `*` if one is computed when it runs."""
    try:
        tree = ast.parse(module.source)
    except (SyntaxError, ValueError):  # reported when it is run
        return
    package = name.split(".")[: None if module.is_package else -1]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            above = package[: len(package) + 1 - node.level] if node.level else []
            base = [*above, *filter(None, [node.module])]
            yield from (".".join([*base, alias.name]) for alias in node.names)
        elif isinstance(node, ast.Call):
            called, first = getattr(node.func, "attr", getattr(node.func, "id", "")), next(iter(node.args), None)
            literal = first.value if isinstance(first, ast.Constant) and isinstance(first.value, str) else "."
            if called in _IMPORTERS | _LOADERS:
                yield _ANY if called in _LOADERS or literal.startswith(".") else literal


def _installed(name: str) -> bool:
    spec = importlib.machinery.PathFinder.find_spec(name)
    return spec is not None and spec.origin is not None and is_library(spec.origin)


def _found(name: str, folders: Sequence[str]) -> Module | None:
    """As Python looks for it: a package or a file in any folder comes before a bare folder."""
    last = name.rpartition(".")[2]
    for folder in folders:
        for suffix in ("/__init__.py", ".py", *importlib.machinery.EXTENSION_SUFFIXES):
            if is_file(path := Path(folder, last + suffix)):
                return Module(str(path), read_bytes(path, limits.PLUGIN_BYTES * (1 if path.suffix == ".py" else 64)))
    bare = next((folder for folder in folders if os.path.isdir(Path(folder, last))), None)
    return None if bare is None or _installed(name) else Module(str(Path(bare, last, "__init__.py")), b"")


def named_modules(folders: Sequence[str], names: Iterable[str] = (), main: Module | None = None) -> dict[str, Module]:
    """The modules below `folders` that `names` or the source of `main` lead to, directly or not."""
    modules: dict[str, Module] = {}
    waiting, seen = [*names, *(_imported("", main) if main else [])], {""}
    while waiting:
        if (name := waiting.pop()) in seen or name.partition(".")[0] in NEVER_LOCAL:
            continue
        parent, _, last = name.rpartition(".")
        if parent not in seen:
            waiting += [name, parent]
            continue
        seen.add(name)
        if parent and not (parent in modules and modules[parent].is_package):
            continue
        within = [os.path.dirname(modules[parent].path)] if parent else folders
        if last == _ANY:
            stems = [path.stem for path in Path(within[0]).glob("*.py") if path.stem != "__init__"]
            stems += [path.parent.name for path in Path(within[0]).glob("*/__init__.py")]
            waiting += [f"{parent}.{stem}".lstrip(".") for stem in stems if stem.isidentifier()]
        elif last.isidentifier() and (module := _found(name, within)):
            modules[name] = module
            waiting += [*_imported(name, module), *([f"{name}.{_ANY}"] if _ANY in seen and module.is_package else [])]
        if len(modules) > limits.PLUGIN_FILES:
            raise InputError(f"the plug-in imports over {limits.PLUGIN_FILES:,} local files; install them as a package")
    return dict(sorted(modules.items()))
