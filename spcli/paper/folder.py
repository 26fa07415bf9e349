"""A paper's folder: the list of its runs, and the bundle of them all."""

import hashlib
import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from spcli._utils.files import MARK, is_file
from spcli.config import yamlfile
from spcli.design.choice import relative_to
from spcli.engine.store import FILE_NAME
from spcli.exceptions import InputError
from spcli.paper.plan import RUNS, Plan
from spcli.plugins.dependencies import sha256_of
from spcli.results import filenames
from spcli.results.bundle import Bundle, bundle_of
from spcli.results.manifest import LIST_NAME, hash_of
from spcli.results.ownership import OwnedFiles
from spcli.results.status import Status, status_of

INDEX = "paper.yaml"
"""In the folder of runs. It is a paper's file itself, whose experiments are the runs' saved configs."""
_BUILT = "paper.json"
_SOURCES = "sources.json"  # it has paths, so it goes into no bundle

_README = f"""<!-- {MARK}. -->

The top of this folder holds the figures, tables and methods of a paper. Each folder in `{RUNS}/` holds one of its
experiments, with every setting in `config.yaml` and the study's own solvers and data in `inputs/`.

With spcli installed, run this in the folder. It recomputes every trial, and says whether the tables are the same:

```sh
pip install -r requirements.txt
spcli verify --against .
```

That runs the code in each `inputs/` with your rights, so read it first.
"""


def _index_text(places: Mapping[str, str], combined: Mapping[str, list[str]]) -> str:
    experiments = {name: f"{place}/{filenames.CONFIG}" for name, place in places.items()}
    return f"# {MARK}. It lists the paper's runs.\n" + yamlfile.dumped(
        {"experiments": experiments, "figures": combined}
    )


def index_owner(folder: Path) -> OwnedFiles:
    return OwnedFiles(folder / RUNS, "build")


def require_room(plan: Plan) -> None:
    index_owner(plan.folder).require_replaceable([INDEX, _BUILT, _SOURCES])


def write_index(plan: Plan) -> None:
    index_owner(plan.folder).discard(_BUILT)
    places = {name: relative_to(plan.folder / RUNS, str(config.folder)) for name, config in plan.configs.items()}
    index_owner(plan.folder).write_text(INDEX, _index_text(places, plan.combined))


def runs_in(folder: Path) -> dict[str, Path]:
    """Find the folders of a paper's runs, by name. A folder that no build wrote has none."""
    path = folder / RUNS / INDEX
    if not (is_file(path) and index_owner(folder).owns(INDEX)):
        return {}
    listed = yamlfile.read(path).get("experiments")
    if not (listed and isinstance(listed, dict) and all(isinstance(own, str) for own in listed.values())):
        raise InputError(f"{path} is damaged; build the paper again to rewrite it")
    return {str(name): path.parent / Path(config).parent for name, config in listed.items()}


def status_in_paper(run: Path) -> Status:
    """A run may not have begun; and one from a bundle has no store."""
    if is_file(run / FILE_NAME):
        return status_of(run)
    return Status({}, "without stored trials" if is_file(run / filenames.RECORD) else "not begun")


def _fingerprint(run: Path) -> str:
    """Hash the tables of a run, from which the paper's files were made."""
    tables = [name for name in OwnedFiles(run, "run").names() if name.endswith(".csv")]
    return hashlib.sha256("".join(hash_of(run / name) for name in tables).encode()).hexdigest()


def record_build(plan: Plan) -> None:
    fingerprints = {name: _fingerprint(config.folder) for name, config in plan.configs.items()}
    index_owner(plan.folder).write_text(_BUILT, json.dumps(fingerprints, indent=2) + "\n")
    styles = [config.folder / filenames.style_name(config.experiment) for config in plan.configs.values()]
    hashes = plan.sources | {path: sha256_of(str(path)) for path in styles}
    files = {relative_to(plan.folder, str(path.absolute())): own for path, own in hashes.items()}
    index_owner(plan.folder).write_text(_SOURCES, json.dumps({"files": files, "trials": plan.trials}, indent=2) + "\n")


class LastBuild(NamedTuple):
    changed: list[str]
    """The files that described the paper, and are no longer as they were."""
    trials: int | None
    """If a flag replaced the file's."""


def last_build(folder: Path) -> LastBuild:
    with suppress(OSError, ValueError, TypeError, KeyError):
        recorded = json.loads((folder / RUNS / _SOURCES).read_bytes())
        paths = {os.path.normpath(folder.resolve() / name): own for name, own in dict(recorded["files"]).items()}
        changed = [relative_to(Path(), path) for path, own in paths.items() if sha256_of(path) != own]
        return LastBuild(changed, recorded["trials"])
    return LastBuild([], None)


def outdated_runs(folder: Path) -> list[str]:
    """List the runs whose tables are not those that the paper's files were last made from."""
    built = {}
    with suppress(OSError, ValueError, TypeError):
        built = dict(json.loads((folder / RUNS / _BUILT).read_bytes()))
    return [name for name, run in runs_in(folder).items() if built.get(name) != _fingerprint(run)]


def require_built(folder: Path) -> None:
    """Refuse a paper whose top may not show what its runs now hold."""
    if unbuilt := outdated_runs(folder):
        raise InputError(f"the run {unbuilt[0]} is not the one that the files in {folder} show; build the paper again")


def whole_bundle(folder: Path) -> Bundle:
    """Gather a paper with all its runs, or else a single run."""
    if not runs_in(folder):
        return bundle_of(folder)
    require_built(folder)
    top = OwnedFiles(folder, "build")
    whole = Bundle({name: (folder / name).read_bytes() for name in top.names()}, readme=_README)
    whole.files[LIST_NAME] = top.list_for_copy(whole.files)
    runs = runs_in(folder)
    for name, run in runs.items():
        whole.include(f"{RUNS}/{name}", bundle_of(run))
    index = {
        INDEX: _index_text(
            {name: name for name in runs}, yamlfile.read(folder / RUNS / INDEX).get("figures") or {}
        ).encode()
    }
    index[_BUILT] = (folder / RUNS / _BUILT).read_bytes()
    index[LIST_NAME] = index_owner(folder).list_for_copy(index)
    whole.files |= {f"{RUNS}/{name}": content for name, content in index.items()}
    return whole
