"""Did an edit help? A plug-in's trials are compared with those that its previous version left in the store."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.design.choice import METRIC, Choice, measure_of
from spcli.design.grid import Point
from spcli.design.tables import Table, Tables
from spcli.engine.engine import Engine
from spcli.engine.store import Pair
from spcli.exceptions import counted
from spcli.experiments.overall import Gap, p_text
from spcli.experiments.scores import ScoredTrials, scores_of
from spcli.metrics.outcomes import Outcomes, Traces
from spcli.metrics.registry import Metric
from spcli.metrics.statistics import SIGNIFICANT, sign_test
from spcli.problems.model import Model

_TABLE = "previous"
_OF_THE_CODE = ("name", "revision", "set_aside", "arguments")  # in a solver's identity
_MAY_DIFFER_TOO = ("options", "scores")  # any other key is a condition of the run, such as what it was told
_FALLBACK = Choice(kind=METRIC, label="nmse", builtin="nmse")  # every stored trial has it


class _Versions(NamedTuple):
    """The store's ids of what stood for one solver at one model."""

    latest: int
    previous: int | None


class _Compared(NamedTuple):
    model: Model
    entrant: int
    previous: Pair
    trials: int
    """That both versions have solved."""


def _is_edit(old: str, new: str, *, is_tuned: bool) -> bool:
    """Whether two identities are of other code or options under the same conditions. Tuning's choice is no edit."""
    before, after = json.loads(old), json.loads(new)
    differing = {key for key in before | after if before.get(key) != after.get(key)}
    edits = _OF_THE_CODE if is_tuned else (*_OF_THE_CODE, "options")
    return bool(differing.intersection(edits)) and differing <= {*_OF_THE_CODE, *_MAY_DIFFER_TOO}


def _chance(p_value: float) -> str:
    return f"which is {'more than' if p_value < SIGNIFICANT else 'within'} chance ({p_text(p_value)})"


def _fixed_and_broken(scores: list[tuple[Array, Array]]) -> str:
    """Points may share their draws, but trial numbers do not; so each of those gives the sign test one vote."""
    net = np.zeros(max(new.size for new, _ in scores))
    for new, old in scores:
        net[: new.size] += new - old
    fixed, broken = (sum(int(np.sum(sign * (new - old) > 0)) for new, old in scores) for sign in (1, -1))
    changes = f"{fixed:,} fixed and {broken:,} broken"
    return f"{changes}, {_chance(sign_test(int(np.sum(net > 0)), int(np.sum(net < 0))))}" if fixed + broken else changes


def _change_of(metric: Choice[Metric], scores: list[tuple[Array, Array]]) -> str:
    gap, measure = Gap(metric), measure_of(metric)
    for new, old in scores:
        gap.add(new, old)
    found = gap.result()
    if not found.difference:
        return f"{measure.name} is the same"
    if measure.has_direction:
        direction = "better" if (found.difference > 0) == measure.higher_is_better else "worse"
    else:
        direction = "higher" if found.difference > 0 else "lower"
    amount = f"{abs(found.difference):.3g} {measure.unit}".strip()
    return f"{measure.name} is {direction} by {amount} on average, {_chance(found.p_value)}"


def _ratio_of_times(scores: list[tuple[Array, Array]]) -> str:
    """It has no p-value, since the machine's load differs between two runs in a way that their trials do not show."""
    ratios = np.concatenate([new / old for new, old in scores])
    return f"a solve takes {np.nanmedian(ratios):.2g} times as long, at the median"


def _change_in(metric: Choice[Metric], scores: list[tuple[Array, Array]]) -> str:
    if metric.component.is_timing:
        return _ratio_of_times(scores)
    return _fixed_and_broken(scores) if metric.component.is_rate else _change_of(metric, scores)


class PreviousVersions:
    def __init__(self, engine: Engine) -> None:
        """Look up the previous version of each plug-in that the engine has run."""
        self._engine = engine
        self._fact = f"versions in {engine.config.experiment}"
        recorded = json.loads(engine.store.recall(self._fact) or "{}")
        identities = {key: own.identity for key, own in engine.store.solvers().items()}
        self._versions = {place: _Versions(*own) for place, own in recorded.items()}
        self._compared: dict[str, list[_Compared]] = {}
        self._edited: set[str] = set()
        grid = engine.config.grid
        tuned = {solver.label for solver, options in zip(grid.solvers, grid.tuned, strict=True) if options}
        for model, entrant, trials in self._plugins_trials():
            pair, label = engine.pair(model, entrant), engine.entrants[entrant].label
            place = json.dumps([label, pair.model, engine.axis_values[pair]], sort_keys=True)
            latest, previous = self._versions.get(place, _Versions(pair.solver, None))
            if latest != pair.solver:
                is_edit = _is_edit(identities[latest], identities[pair.solver], is_tuned=label in tuned)
                previous = latest if is_edit else None
                self._edited.update([label] if previous else [])
            self._versions[place] = _Versions(pair.solver, previous)
            if previous:
                old = Pair(pair.model, previous)
                shared = min(engine.store.unsolved(old, 0, trials), default=trials)
                if shared:
                    self._compared.setdefault(label, []).append(_Compared(model, entrant, old, shared))

    def _plugins_trials(self) -> Iterator[tuple[Model, int, int]]:
        for model, wanted in self._engine.planned.items():
            for entrant, trials in wanted.items():
                if self._engine.entrants[entrant].choice.plugin and not model.purpose:
                    yield model, entrant, trials

    def remember(self) -> None:
        self._engine.store.remember(self._fact, json.dumps(self._versions))

    def _old_outcomes(self, compared: _Compared) -> Outcomes:
        return self._engine.store.outcomes(compared.previous, compared.trials, with_scores=True)

    def _scores(self, metric: Choice[Metric], label: str) -> list[tuple[Array, Array]]:
        """Score the new version and the old one, at each model."""
        scores = []
        for own in self._compared[label]:
            both = self._engine.outcomes(own.model, own.entrant, own.trials), self._old_outcomes(own)
            new, old = (scores_of(metric, outcomes, self._engine.config.threshold) for outcomes in both)
            scores.append((new, old))
        return scores

    def _sentence(self, label: str) -> str:
        """Tell of the first metric that both versions have, and of the time if that was measured."""
        changes: dict[bool, str] = {}
        grid = self._engine.config.grid
        for metric in (*grid.metrics, _FALLBACK):
            is_timing = metric.component.is_timing
            if is_timing not in changes and (grid.timed or not is_timing):
                scores = self._scores(metric, label)
                if any(np.any(~np.isnan(new) & ~np.isnan(old)) for new, old in scores):
                    changes[is_timing] = _change_in(metric, scores)
        change = "; ".join(changes.values())
        trials = counted(sum(own.trials for own in self._compared[label]), "trial")
        return f"{label} against its previous version, on the same {trials}: {change}."

    def sentences(self) -> list[str]:
        """Give one for each plug-in that has changed since the last run, or whose previous version is drawn."""
        return [
            self._sentence(own) for own in self._compared if own in self._edited or self._engine.config.with_previous
        ]

    def _scored_at(self, point: Point, compared: _Compared) -> ScoredTrials:
        outcomes = self._old_outcomes(compared)
        if point.iteration is not None:
            steps = self._engine.config.grid.design.values_of("iteration")
            outcomes = Traces(outcomes, len(steps)).at(steps.index(point.iteration))
        return ScoredTrials(self._engine.config, outcomes, [])

    def table(self, main: Table) -> Tables:
        """Make the rows that the previous versions would have in the main table, as far as its figures need them."""
        grid = self._engine.config.grid
        metrics = {metric.label: metric for metric in grid.metrics}
        places = {(own.model, own.entrant): own for listed in self._compared.values() for own in listed}
        rows = []
        for point in grid.points:
            entrants = {*point.entrants, *(own.entrant for listed in point.candidates.values() for own in listed)}
            for compared in filter(None, (places.get((point.model, entrant)) for entrant in sorted(entrants))):
                scored = self._scored_at(point, compared)
                where = point.at | {"solver": self._engine.entrants[compared.entrant].label}
                for row in main.rows:
                    if all(row.get(key, value) == value for key, value in where.items()):
                        new = {key: row[key] for key in (*main.keys, "m", "N") if key in row}
                        new |= {"trials": compared.trials, "errors": scored.outcomes.errors}
                        for measure in reversed(main.measures_in(row)):
                            interval = scored.statistic(metrics[measure.name]).interval
                            new |= (
                                interval.columns(measure.column)
                                if measure.has_interval
                                else {measure.column: interval.value}
                            )
                        rows.append(new)
        return {_TABLE: Table(rows=rows, keys=main.keys)}


def with_previous(tables: Tables, experiment: str) -> Tables:
    """Add the previous versions to the main table, as solvers of their own."""
    if _TABLE not in tables:
        return tables
    main, rows = tables[experiment], tables[_TABLE].rows
    labels = {row["solver"]: f"{row['solver']} (previous)" for row in rows}
    blank = dict.fromkeys(main.rows[0])
    solvers = [
        replace(main.solver(own), label=new, title=f"{main.solver(own).title} (previous)")
        for own, new in labels.items()
    ]
    rows = [blank | row | {"solver": labels[row["solver"]]} for row in rows]
    return tables | {experiment: replace(main, rows=[*main.rows, *rows], solvers=[*main.solvers, *solvers])}
