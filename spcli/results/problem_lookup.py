"""`spcli.problem`: the problem of one trial, from its settings or from its row in an export."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from spcli._utils import limits, parsers
from spcli.config.choices import parse_choice
from spcli.design.axes import ALL_QUANTITIES, FAMILIES, QUANTITIES
from spcli.design.choice import NOISE
from spcli.design.grid import Point
from spcli.engine.provenance import first_changed
from spcli.exceptions import InputError, shown, unknown
from spcli.plugins.dependencies import Use
from spcli.problems.draw import Draws, Problem
from spcli.problems.model import DECAYING_SIGNALS, NOISE_SIZES, SIZES, options_in
from spcli.registry import load
from spcli.results.export import COLUMNS

_NUMBERS = list(QUANTITIES)
_AS_IN_A_SWEEP = ("seed", "perturbation", "nonnegative", "fixed_matrix")


def _is_empty(value: object) -> bool:
    """As Python, the csv module and pandas each have an empty cell."""
    return value is None or (isinstance(value, str) and not value) or (isinstance(value, float) and math.isnan(value))


def _without_empty(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if not _is_empty(value)}


def _names_a_source(value: object) -> bool:
    """A row has a hash in place of the user's own matrix, signal or noise."""
    return isinstance(value, str) and value.startswith(("file:", "plug-in "))


def _entry(kind: str, given: dict[str, Any]) -> object:
    name = given.get(kind, "gaussian")
    if _names_a_source(name):
        name = json.loads(given.get("sources", "{}")).get(kind)
        if name is None:
            raise InputError(f"the row does not say where its {kind} is; pass that too, as {kind}=")
    options = options_in(given.get(f"{kind}_options", ""))
    decay = parsers.named("decay", parsers.number(0), given.get("decay", 0))
    if decay and kind == "signal" and parsers.folded(name) in DECAYING_SIGNALS:
        options.setdefault("p", decay)
    if _names_a_source(options.get("image")):
        options["image"] = json.loads(given.get("sources", "{}")).get("image")
    return {"name": name, "options": options} if options else name


def _require_same_sources(point: Point, given: dict[str, Any]) -> None:
    image = options_in(given.get("signal_options", "")).get("image")
    for choice in point.families:
        has_image = choice.builtin and choice.digest
        then = image if has_image else given.get(choice.kind.name)
        now = choice.entries_source if has_image else choice.source
        if _names_a_source(then) and then != now:
            raise InputError(f"{choice.label} has changed since that trial; restore it to get the same problem")
        if choice.plugin and _names_a_source(then):
            uses = json.loads(given.get("sources", "{}")).get(f"{choice.kind.name}_uses", [])
            changed = first_changed(choice.plugin, map(Use._make, uses))
            if changed:
                raise InputError(
                    f"{changed.path} is not what {choice.label} read in that trial; restore it, and work in the "
                    "folder that the run was started in"
                )


def _sweep_settings(given: dict[str, Any]) -> dict[str, Any]:
    """Those of a sweep with this one point."""
    settings = {name: parsers.named(name, QUANTITIES[name].parse, given[name]) for name in _NUMBERS if name in given}
    if "solver_identity" in given:  # a row has the sizes that its ratios came to
        settings.pop("delta", None)
        settings.pop("rho", None)
    for size in ("level", "sigma"):
        if not settings.get(size):
            settings.pop(size, None)
    if "problem" in given:
        sizes = {name: settings[name] for name in SIZES if name in settings}
        only = {"problem": [_entry("problem", given)]}
        return sizes | {"vary": only, "seed": given.get("seed"), "solvers": "sp"}
    sparsity = "K" if "K" in settings else "rho"
    if sparsity not in settings:
        raise InputError("K is missing; give the sparsity as K=, or an exported row")
    settings["vary"] = {sparsity: settings.pop(sparsity)}
    settings |= {name: given[name] for name in _AS_IN_A_SWEEP if name in given}
    settings |= {kind: _entry(kind, given) for kind in FAMILIES if kind != "problem"}
    settings["signal"] = [settings["signal"]]
    has_size_zero = ("level" in given or "sigma" in given) and not settings.keys() & NOISE_SIZES.keys()
    if has_size_zero and parse_choice(NOISE, settings["noise"]).component.is_added:
        settings["level"] = 0
    return settings | {"solvers": "sp"}


def problem_of(row: Any, keywords: Mapping[str, Any]) -> Problem:
    if row is not None and not hasattr(row, "keys"):
        raise InputError(f"{shown(row)} is not an exported row; give the settings as keywords, such as K=10")
    for name in keywords:
        is_known = name in COLUMNS or name in (*ALL_QUANTITIES, "axis") or "." in name
        if not is_known:
            raise unknown("argument", name, [*_NUMBERS, *FAMILIES, *_AS_IN_A_SWEEP, "trial", "decay", "shared"])
    given = _without_empty({} if row is None else dict(row)) | _without_empty(keywords)
    grid = load(None, _sweep_settings(given)).grid
    (point,) = grid.points
    _require_same_sources(point, given)
    model = replace(point.model, shared=parsers.named("shared", parsers.boolean, given.get("shared", False)))
    if "purpose" in given:
        model = replace(model, purpose=parsers.choice("purpose", ("tuning", "training"))(given["purpose"]))
    if "perturbation" in given and not model.problem:  # `spcli noise` names it at level 0 too
        model = replace(model, perturbation=str(grid.fixed["perturbation"]))
    trial = parsers.named("trial", parsers.integer(0, 2 * limits.TRIALS), given.get("trial", 0))
    return Draws(grid.sources).problem(model, trial)
