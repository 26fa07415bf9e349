"""A solver's failures as rows, with their replays, and what can be said of them in words."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from spcli._utils.arrays import Array, norm
from spcli.exceptions import InputError, counted, one_line
from spcli.inspection import traits
from spcli.inspection.cases import COLLAPSE, ERROR, NEAR, NEAR_MISS, Case, Meeting, StoredRun
from spcli.inspection.figure import Replayed
from spcli.io.csvfile import Row

T = TypeVar("T")

_PLURALS = {NEAR_MISS: "near misses", COLLAPSE: "collapses", ERROR: "errors"}

_SAME = 1e-6  # of the stored error, by which a replay may differ


class Question(NamedTuple):
    solver: str | None
    rival: str | None
    case: int | None
    """A row of the list, from 1, to draw and to save."""
    most: int
    """Trials to replay."""


def _spread(items: Sequence[T], most: int) -> list[T]:
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, min(most, len(items)))]


def _place(case: Case) -> Row:
    point = case.meeting.point
    at = {name: value for name, value in point.at.items() if name != "iteration"}
    return at | point.model.sizes


def _place_text(case: Case, meetings: Sequence[Meeting], axes: Sequence[str]) -> str:
    """Give the axes' values, and whatever else tells the point from those that share them, as in a ranking."""
    place = _place(case)
    others = (_place(Case(meeting, 0)) for meeting in meetings)
    alike = [other for other in others if all(other.get(name) == place.get(name) for name in axes)]
    names = [name for name in place if name in axes or any(other.get(name) != place[name] for other in alike)]
    values = {name: f"{value:g}" if isinstance(value, float) else value for name, value in place.items()}
    return ", ".join(f"{name} = {values[name]}" for name in names or place)


class Findings:
    def __init__(self, run: StoredRun, question: Question, names: Mapping[str, str]) -> None:
        """`names` are those that the figures give the solvers, by their labels."""
        self._run = run
        self._names = names
        own = [solver for solver in run.config.solvers if solver.plugin] or run.config.solvers
        if not (question.solver or len(own) == 1):
            raise InputError(f"say whose trials to inspect with --solver; it has {', '.join(run.config.labels)}")
        self.solver = self._label_of(question.solver) if question.solver else own[0].label
        self.rival = question.rival and self._label_of(question.rival)
        if self.solver == self.rival:
            raise InputError(f"{self.solver} cannot lose to itself; name another solver with --lost-to")
        self._meetings = run.meetings(self.solver, self.rival)
        self._failed = [run.has_failed(meeting) for meeting in self._meetings]
        found = [case for own in zip(self._meetings, self._failed, strict=True) for case in run.cases(*own)]
        self.cases = sorted(found, key=lambda case: (list(_PLURALS).index(case.kind), case.relative_error))
        if question.case and question.case > len(self.cases):
            raise InputError(f"--case is {question.case}, but the list has {counted(len(self.cases), 'row')}; lower it")
        self.rows = [self._row(number, case) for number, case in enumerate(self.cases, 1)]
        self._samples: list[traits.Sample] = []
        replayable = [number for number, case in enumerate(self.cases) if case.kind != ERROR]
        self._replayed = _spread(replayable, question.most)
        for number in self._replayed:
            self.rows[number] |= self._replay(self.cases[number])
        self._sample_the_others()

    def _label_of(self, typed: str) -> str:
        """A solver also goes by its name in the figures, and by its file's."""
        config = self._run.config
        files = {own.label: Path(own.plugin.location).name for own in config.solvers if own.plugin}
        named = [own.label for own in config.solvers if typed in (self._names.get(own.label), files.get(own.label))]
        if len(named) == 1 and typed not in (own.label for own in config.solvers):
            typed = named[0]
        elif typed in config.labels and all(typed not in (own.label, own.builtin) for own in config.solvers):
            raise InputError(
                f"a ranking stores only the scores of {typed}, and not its trials; rank it beside your solver, as in "
                "`spcli rank ./mine.py:solve sp`"
            )
        return self._run.label_of(typed)

    def _place_text(self, case: Case) -> str:
        return _place_text(case, self._meetings, list(self._run.config.grid.design.axes))

    def _row(self, number: int, case: Case) -> Row:
        row: Row = {"case": number, "kind": case.kind, "solver": self.solver, **_place(case), "trial": case.trial}
        row["relative_error"] = case.relative_error
        if self.rival:
            row |= {"lost_to": self.rival, "its_error": case.rivals_error}
        row |= dict.fromkeys(("replay", "missed", *traits.COLUMNS))
        return row | {"error": self._run.error_of(case)}

    def _index(self, meeting: Meeting) -> int:
        return next(index for index, own in enumerate(self._meetings) if own is meeting)

    def _replay(self, case: Case) -> Row:
        trial = self._run.draw(case)
        found = traits.traits_of(trial.problem)
        self._samples.append(traits.Sample(self._index(case.meeting), case.trial, True, found))
        try:
            estimate = self._run.replay(case.meeting.entrant, trial).solution.x
        except Exception as error:  # it did not in the run
            return found | {"replay": "differs", "error": one_line(error)}
        error_now = norm(estimate - trial.problem.x) / trial.truth.signal_norm
        is_same = math.isclose(error_now, case.relative_error, rel_tol=_SAME, abs_tol=1e-12)
        return found | {"replay": "same" if is_same else "differs"} | traits.mistakes_in(estimate, trial.problem)

    def _sample_the_others(self) -> None:
        """Take twice as many of the other trials at each point as were replayed there."""
        for index, count in Counter(sample.point for sample in self._samples).items():
            for case in _spread(list(self._run.cases(self._meetings[index], ~self._failed[index])), 2 * count):
                found = traits.traits_of(self._run.draw(case).problem)
                self._samples.append(traits.Sample(index, case.trial, False, found))

    def sentences(self) -> list[str]:
        total = counted(sum(meeting.trials for meeting in self._meetings), "trial")
        verb = f"lost to {self.rival} in" if self.rival else "failed"
        if not self.cases:
            return [f"{self.solver} {verb} none of its {total}."]
        kinds = Counter(case.kind for case in self.cases)
        shares = ", ".join(f"{count:,} {kind if count == 1 else _PLURALS[kind]}" for kind, count in kinds.items())
        lines = [f"{self.solver} {verb} {len(self.cases):,} of its {total}: {shares}."]
        if NEAR_MISS in kinds:
            is_wider = any(case.kind == NEAR_MISS and case.relative_error >= NEAR for case in self.cases)
            wider = ", or under twice the other solver’s" if is_wider else ""
            lines[0] += f" A near miss has a relative error under {NEAR}{wider}."
        if len(self._meetings) > 1:
            examples = {id(case.meeting): case for case in self.cases}
            counts = Counter(id(case.meeting) for case in self.cases).most_common(3)
            places = [(self._place_text(examples[key]), count) for key, count in counts]
            lines.append(f"The most are at {'; '.join(f'{place} ({count:,})' for place, count in places)}.")
        replayed = [self.rows[number] for number in self._replayed if self.rows[number]["residual"] is not None]
        for kind in (NEAR_MISS, COLLAPSE):
            own = [
                {key: cell for key, cell in row.items() if cell is not None} for row in replayed if row["kind"] == kind
            ]
            lines += traits.common_mistakes(_PLURALS[kind], own, self._run.config.threshold)
        if any(not sample.has_failed for sample in self._samples):
            lines += traits.differences(self._samples) or [
                "No measured trait sets them clearly apart from its other trials."
            ]
        errors = Counter(row["error"] for row in self.rows if row["kind"] == ERROR)
        return lines + [f"{counted(count, 'error')}: {error}" for error, count in errors.most_common(3)]

    def typical(self) -> list[int]:
        """Pick the middle one of each kind that was replayed, by its place in the list."""
        by_kind = [[number for number in self._replayed if self.cases[number].kind == kind] for kind in _PLURALS]
        return [own[len(own) // 2] for own in by_kind if own]

    def _errors_by_iteration(self, entrant: int, case: Case) -> Array | None:
        if not self._run.has_iterates(entrant):
            return None
        trial = self._run.draw(case)
        recorder = self._run.replay(entrant, trial, with_iterates=True).recorder
        return (
            np.array(recorder.scores()["distortion"]) / trial.truth.signal_norm if recorder and recorder.calls else None
        )

    def replayed(self, number: int) -> Replayed:
        """A solve that was an error is not run again, since it might end this process too."""
        case, meeting, names = self.cases[number], self.cases[number].meeting, self._names
        trial = self._run.draw(case)
        entrants = {names[self.solver]: meeting.entrant} if case.kind != ERROR else {}
        if (
            self.rival
            and meeting.rival is not None
            and meeting.rivals_outcomes
            and meeting.rivals_outcomes.answered[case.trial]
        ):
            entrants[names[self.rival]] = meeting.rival
        errors = {name: self._errors_by_iteration(entrant, case) for name, entrant in entrants.items()}
        where = f"{self._place_text(case)}, trial {case.trial}"
        return Replayed(
            f"Case {number + 1}, {case.kind}: {where}, error {case.relative_error:.2g}",
            trial.problem.x,
            {name: self._run.replay(entrant, trial).solution.x for name, entrant in entrants.items()},
            {name: own for name, own in errors.items() if own is not None},
        )
