"""How a folder's figures look: as its config says, under the changes that `spcli plot` has made since."""

import os
from pathlib import Path
from typing import Any

from spcli._utils.files import MARK
from spcli.config import yamlfile
from spcli.config.saved import stored_style
from spcli.config.style import BY_CURVE, OF_ONE_FIGURE, Style, parse_style
from spcli.design.choice import relative_to
from spcli.experiments.experiment import Experiment
from spcli.results import filenames
from spcli.results.outputs import file_of
from spcli.results.ownership import OwnedFiles


def configured_style(folder: Path, experiment: Experiment[Any]) -> Style:
    return stored_style(file_of(folder, experiment, filenames.CONFIG))


def kept_changes(folder: Path, experiment: Experiment[Any]) -> Style:
    name = filenames.style_name(experiment.name)
    return stored_style(folder / name) if OwnedFiles(folder, "run").owns(name) else Style()


def style_of(folder: Path, experiment: Experiment[Any]) -> Style:
    return configured_style(folder, experiment).under(kept_changes(folder, experiment))


def _given(style: Style) -> dict[str, Any]:
    values = {key: getattr(style, key) for key in Style.declared() if style.is_given(key)}
    return {
        key: list(own) if isinstance(own, tuple) else own for key, own in values.items() if own not in (None, {}, ())
    }


def keep_changes(owned: OwnedFiles, experiment: Experiment[Any], changes: Style) -> None:
    name, given = filenames.style_name(experiment.name), _given(changes)
    if not given:
        owned.discard(name)
        return
    if changes.style and os.path.isabs(changes.style):
        given["style"] = relative_to(owned.folder, changes.style)
    heading = f"# {MARK}. `spcli plot` made these changes, and `spcli plot --reset` drops them.\n"
    owned.write_text(name, heading + yamlfile.dumped({"figure": given}))


def drop_outdated_changes(owned: OwnedFiles, experiment: Experiment[Any], new: Style, *, is_another_run: bool) -> None:
    """Drop what a run's config now says anew, and what suited only the axes of another run."""
    kept = _given(kept_changes(owned.folder, experiment))
    if not kept:
        return
    old = configured_style(owned.folder, experiment)
    for key in list(kept):
        before, now = getattr(old, key), getattr(new, key)
        if key in BY_CURVE:
            kept[key] = {name: own for name, own in kept[key].items() if before.get(name) == now.get(name)}
        elif before != now or (is_another_run and key in OF_ONE_FIGURE):
            del kept[key]
    keep_changes(owned, experiment, parse_style(kept))
