"""The raw trials of a store as rows, for `spcli export` and `Result.trials`."""

import json
from collections import Counter
from collections.abc import Iterator
from dataclasses import MISSING, fields
from pathlib import Path

from spcli.config.base import DEFAULT_THRESHOLD
from spcli.design.axes import FAMILIES
from spcli.design.choice import relative_to
from spcli.engine.engine import Engine
from spcli.engine.store import Pair, Store
from spcli.io.csvfile import Row
from spcli.metrics.outcomes import Outcome, is_recovered
from spcli.problems.model import SIZES, Model, options_in

_SHARED = "labels that share trials"
_MODEL_COLUMNS = ("signal", "matrix", "m", "N", "K", "seed", "decay", "perturbation", "level")
_OUTCOME_COLUMNS = Outcome._fields[: Outcome._fields.index("error") + 1]
_LATER_OUTCOME_COLUMNS = Outcome._fields[len(_OUTCOME_COLUMNS) :]
_MODEL_DEFAULTS = {field.name: field.default for field in fields(Model) if field.default is not MISSING}
_LATER_MODEL_COLUMNS = [name for name in _MODEL_DEFAULTS if name not in (*_MODEL_COLUMNS, "revision")]
COLUMNS = (
    *("solver", *_MODEL_COLUMNS, "trial", *_OUTCOME_COLUMNS, "solver_identity", "in_last_run"),
    *(*_LATER_OUTCOME_COLUMNS, *_LATER_MODEL_COLUMNS, "relative_error", "success", "is_check", "sources"),
)
"""Any other axis of a run in the store adds one more."""


def remember_labels(engine: Engine) -> None:
    """Record each label's trials, where labels share them or oracle tuning keeps only some: a count, or a list."""
    uses = Counter(engine.entrant_ids)
    labels: dict[Pair, dict[str, int | list[int]]] = {}
    for model, wanted in engine.planned.items():
        for entrant, trials in wanted.items():
            if uses[engine.entrant_ids[entrant]] > 1 or (model, entrant) in engine.kept:
                own = labels.setdefault(engine.pair(model, entrant), {})
                own[engine.entrants[entrant].label] = engine.kept.get((model, entrant), trials)
    engine.store.remember(_SHARED, json.dumps([[*pair, own] for pair, own in labels.items()]))


class RawTrials:
    def __init__(self, folder: Path, store: Store) -> None:
        self._folder = folder
        self._store = store
        self._threshold = float(store.recall("threshold") or DEFAULT_THRESHOLD)
        axes = dict.fromkeys(name for settings in store.axis_values().values() for name in settings)
        self.columns = [*COLUMNS, *(name for name in axes if name not in COLUMNS)]
        shared = store.recall(_SHARED) if store.recall("state") == "finished" else None
        self._labels = {
            Pair(model, solver): {label: range(own) if isinstance(own, int) else set(own) for label, own in had.items()}
            for model, solver, had in json.loads(shared or "[]")
        }

    def _sources(self, model_id: int, model: Row) -> str:
        """Where the user's own matrix, signal, image, noise or problem is, from here; and what each has read."""
        sources: dict[str, object] = {}
        names = {kind: model[kind] for kind in FAMILIES}
        names["image"] = options_in(model["signal_options"]).get("image")
        for kind, name in names.items():
            origin = self._store.origin(name)
            if origin:
                location = (
                    relative_to(Path(), str(self._folder / origin.location)) if origin.is_path else origin.location
                )
                sources[kind] = f"{location}:{origin.function}" if origin.function else location
                uses = self._store.model_uses(model_id, name)
                if uses:
                    sources[f"{kind}_uses"] = sorted(uses)
        return json.dumps(sources) if sources else ""

    def _model_cells(self, model_id: int, identity: str) -> Row:
        model = _MODEL_DEFAULTS | json.loads(identity)
        cells = {name: model[name] for name in (*_MODEL_COLUMNS, *_LATER_MODEL_COLUMNS)}
        cells = {name: int(value) if isinstance(value, bool) else value for name, value in cells.items()}
        cells |= {name: None for name in SIZES if not cells[name]}  # a user's problem chose it
        return cells | {"sources": self._sources(model_id, model)}

    def _outcome_cells(self, outcome: Outcome) -> Row:
        cells = outcome._asdict() | {"relative_error": None, "success": 0}
        if outcome.error:
            cells["error"] = outcome.error.partition("\n")[0]
        if outcome.distortion is not None and outcome.signal_norm:
            cells["relative_error"] = outcome.distortion / outcome.signal_norm
            cells["success"] = int(
                is_recovered(outcome.distortion, outcome.signal_norm, self._threshold) and not outcome.error
            )
        return cells

    def _all_rows(self) -> Iterator[Row]:
        store = self._store
        blank = dict.fromkeys(self.columns)
        for page in store.pages():
            # Read after each page, since a run may have added some.
            identities, solvers, plan = store.models(), store.solvers(), store.planned()
            axis_values = store.axis_values()
            models = {model: self._model_cells(model, identities[model]) for model in {row[0] for row in page}}
            for model, solver, trial, *outcome in page:
                pair = Pair(model, solver)
                stored = solvers[solver]
                labels = [label for label, trials in self._labels.get(pair, {}).items() if trial in trials]
                own = {
                    "trial": trial,
                    "solver_identity": stored.identity,
                    "in_last_run": int(bool(labels) if pair in self._labels else trial < plan.get(pair, 0)),
                    "is_check": int(stored.is_check),
                }
                axes = {name: value for name, value in axis_values.get(pair, {}).items() if name in blank}
                row = blank | axes | models[model] | own | self._outcome_cells(Outcome(*outcome))
                yield from (row | {"solver": label} for label in labels or [stored.label])

    def rows(self, *, last_run: bool) -> Iterator[Row]:
        """With `last_run`, only the trials behind the folder's tables."""
        for row in self._all_rows():
            if not last_run or (row["in_last_run"] and not row["is_check"] and not row["purpose"]):
                yield row
