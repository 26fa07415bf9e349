"""A bundle may go to a double-blind review. It must give nothing away, and still work on another machine."""

import json
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager, suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_dir

from spcli.config.base import Config
from spcli.engine.engine import sample_solves
from spcli.engine.sample_solves import Samples
from spcli.exceptions import InputError
from spcli.metrics.outcomes import ITERATES, PREPARATION, RETURNED
from spcli.registry import load
from spcli.results.bundle_contents import BundleContents

_TIMES = (PREPARATION, ITERATES, RETURNED, "relative-time")  # scores that may hold times


def require_no_own_paths(contents: BundleContents) -> None:
    """Refuse a file that names the user's home, the folder of a run, or the folder of any input."""
    private = {
        Path.home(),
        *contents.private_folders,
        *(Path(path).parent for path in (*contents.inputs.values(), *contents.withheld)),
    }
    spellings = {text for path in private if path.name for text in (str(path), path.as_posix())}
    pattern = re.compile(rb"(?<![\w.])(%s)(?![\w-])" % b"|".join(re.escape(os.fsencode(own)) for own in spellings))
    for name, content in contents.files.items():
        if found := pattern.search(content):
            raise InputError(
                f"{contents.inputs.get(name, name)} holds the path {os.fsdecode(found[0])}, which would name you "
                "and fail elsewhere; use a relative path in its place, and run the experiment again"
            )


@contextmanager
def _elsewhere(folder: Path) -> Iterator[None]:
    """Work in this folder, with an empty home; but keep the compiled kernels."""
    usual = dict(os.environ)
    os.environ.setdefault("NUMBA_CACHE_DIR", user_cache_dir("spcli"))
    os.environ.update(dict.fromkeys(("HOME", "USERPROFILE", "XDG_CONFIG_HOME"), str(folder / "home")))
    try:
        with chdir(folder):
            yield
    finally:
        os.environ.clear()
        os.environ.update(usual)


def _same_answers(here: Samples, there: Samples) -> bool:
    def numbers(samples: Samples) -> list[float]:
        return [np.nan if own.error else own.distortion or 0.0 for _, own in sorted(samples.outcomes.items())]

    def scores(samples: Samples) -> list[object]:
        by_solve = [json.loads(own.scores or "{}") for _, own in sorted(samples.outcomes.items())]
        return [[score for key, score in own.items() if not key.startswith(_TIMES)] for own in by_solve]

    return bool(np.allclose(numbers(here), numbers(there), rtol=1e-6, equal_nan=True)) and scores(here) == scores(there)


def require_works_without(contents: BundleContents, config: Config, config_name: str) -> None:
    """Solve a sample from the unpacked bundle, to see whether the study needs a file that was withheld."""
    here = sample_solves(config)
    needed = sorted(contents.withheld)
    with tempfile.TemporaryDirectory(prefix="spcli-bundle-") as scratch, _elsewhere(Path(scratch)):
        for name, content in contents.files.items():
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_bytes(content)
        with suppress(InputError):  # a plug-in may need the file as it loads
            unpacked = load(config_name, {"jobs": 1})
            there = sample_solves(unpacked)
            read = {own.anchors.path_of(use) for own in unpacked.grid.plugins for use in there.uses.get(own.key, ())}
            if _same_answers(here, there):
                needed = sorted(contents.withheld & read)  # those at absolute paths are still found here
    if needed:
        raise InputError(
            f"the study does not work without {' or '.join(needed[:3])}, and a bundle holds no hidden file and "
            "none from outside the project; move it into the project, or declare it with the plug-in's option `files`"
        )
