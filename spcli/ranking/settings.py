"""The settings of `spcli rank`. A suite decides the problems, so these say only who enters, and how."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spcli._utils import limits, parsers
from spcli.config.axes import parse_tuning
from spcli.config.base import Config
from spcli.config.choices import parse_choices, parse_solvers, require_distinct_labels
from spcli.config.settings import UnusedSetting, setting
from spcli.design.axes import Axes
from spcli.design.choice import METRIC, SOLVER, Choice
from spcli.design.design import Design
from spcli.exceptions import InputError, unknown
from spcli.metrics.registry import RECOVERED
from spcli.ranking.suite import STANDARD, SUITES, Suite, suite_named
from spcli.solvers.registry import Solver

if TYPE_CHECKING:
    from spcli.ranking.entries import Entry

NEAREST = 3  # baselines that a fresh draw reruns
_TUNING_TRIALS = 5  # at each rung


def _labels(raw: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(parsers.text(label) for label in parsers.items(raw)))


def sample_of(suite: Suite) -> list[float]:
    """The first measurement of the last trial at each rung."""
    from spcli.problems.draw import Draws

    draws = Draws()
    points = [point for scenario in suite.scenarios for point in scenario.sweep.grid.points]
    return [float(draws.problem(point.model, suite.trials - 1).y[0].real) for point in points]


class RankingConfig(Config):
    """Rank a solver against every built-in one.

    It runs on a standard suite of problems, for which the built-ins' scores are stored. Without a solver, this prints
    the leaderboard.

    Example: spcli rank 'htp(step=2)' --trials 5
    """

    experiment = "ranking"
    threshold = RECOVERED  # for the column `success` of an export
    lp = "compiled"

    solvers: tuple[Choice[Solver], ...] = setting(
        (),
        parse_solvers,
        "LIST",
        "The solvers to rank, which may also follow the command without this flag.",
        flags=("--solver",),
        paths=True,
        heading="Solvers",
    )
    suite: str = setting(
        STANDARD,
        parsers.choice("suite", SUITES),
        help=f"The suite of problems to rank on.  [default: {STANDARD}]",
    )
    trials: int = setting(
        0,  # stands for the suite's own, as a seed of −1 does
        parsers.integer(2, limits.TRIALS),
        "INT",
        "Use only this many of the trials at each point of the suite, for a quick look.  [default: all 25]",
        heading="Trials",
    )
    seed: int = setting(
        -1,
        parsers.integer(0, 2**64 - 1),
        "INT",
        "Also draw the suite afresh from this seed, and rerun the three nearest rivals there.",
        heading="Trials",
    )
    tune: Axes = setting(
        {},
        parse_tuning,
        "LABEL.OPTION=VALUES",
        "Pick the solver's best option in each scenario, on trials of its own, as the tuned rivals have.",
        heading="Solvers",
    )
    tune_trials: int | None = setting(
        None,
        parsers.integer(1, limits.TRIALS),
        "INT",
        "The number of trials, at each point of the suite, on which each value of --tune is tried.  "
        f"[default: {_TUNING_TRIALS}]",
        heading="Solvers",
    )
    tell_noise: bool = setting(
        False,
        parsers.boolean,
        help="Whether to give the solver the norm of the noise, if it takes `noise_norm`. Of the stored solvers, only "
        "the ℓ1 solvers had it.  [default: false]",
        heading="Solvers",
    )
    real_only: bool = setting(
        False,
        parsers.boolean,
        help="Leave the solver out of the complex scenario, because it takes only real data.",
        heading="Solvers",
    )
    rivals: tuple[str, ...] = setting(
        (),
        _labels,
        help="The labels of the archived solvers to rank against. A folder records them, so that it still "
        "verifies once the archive has more.  [default: all]",
    )

    @classmethod
    def command(cls) -> str:
        return "rank"

    @classmethod
    def usable_defaults(cls, defaults: dict[str, Any]) -> dict[str, Any]:
        """Leave out the seed, which would draw another suite, and the solvers that are among the rivals anyway."""
        usable = {key: value for key, value in defaults.items() if key != "seed"}
        if "solvers" in usable:
            usable["solvers"] = tuple(own for own in usable["solvers"] if own.plugin or own.options)
        return usable

    @property
    def has_curves(self) -> bool:
        return False

    @property
    def folder(self) -> Path:
        name = "ranking" if self.solvers else "leaderboard"
        return self.out or Path("runs", f"{name}-seed-{self.seed}" if self.is_reseeded else name)

    @property
    def tuning_trials(self) -> int:
        return self.tune_trials or _TUNING_TRIALS

    @property
    def problems(self) -> Suite:
        return suite_named(self.suite)

    @property
    def is_reseeded(self) -> bool:
        return self.seed != self.problems.seed

    @cached_property
    def archived(self) -> list["Entry"]:
        """The rivals, on as many trials as this run has."""
        from spcli.ranking.entries import archive_of

        entries = archive_of(self.suite).entries
        for label in self.rivals:
            if label not in entries:
                raise unknown("rival", label, entries)
        return [entries[label].first(self.trials) for label in self.rivals or entries]

    @cached_property
    def draws_other_problems(self) -> bool:
        """Whether the archive's scores are of other problems than those that this machine gives the solvers."""
        import numpy as np

        from spcli.ranking.entries import archive_of

        return bool(self.solvers and self.archived) and not np.allclose(
            sample_of(self.problems), archive_of(self.suite).sample
        )

    @property
    def may_run_rivals(self) -> bool:
        return self.is_reseeded or self.draws_other_problems

    @property
    def left_out(self) -> list[str]:
        """The archive's entries that are not among the rivals."""
        from spcli.ranking.entries import archive_of

        return [label for label in archive_of(self.suite).entries if label not in self.rivals]

    @property
    def problems_text(self) -> str:
        rivals = ", without the rivals that will be rerun" if self.may_run_rivals else ""
        return f"the suite {self.suite}{rivals}"

    @property
    def labels(self) -> list[str]:
        return [*super().labels, *self.rivals]

    def _add_rivals_to_grid(self) -> dict[tuple[str, str], int]:
        """Returns the index of each one's entrant, by its label and the scenario."""
        entrants = {}
        for rival in self.archived:
            for scenario in self.problems.scenarios:
                options = rival.options.get(scenario.name, {})
                solver = Choice(kind=SOLVER, label=rival.label, builtin=rival.algorithm, options=options)
                entrants[rival.label, scenario.name] = self.grid.add_rival(solver, is_denied_K=rival.is_denied_K)
        return entrants

    def _resolve_sizes(self) -> None:
        suite = self.problems
        if self.trials > suite.trials:
            raise UnusedSetting(
                "trials", f"{suite.name} has {suite.trials} trials at each rung; give at most that many"
            )
        self.trials = self.trials or suite.trials
        if self.seed < 0:
            self.seed = suite.seed

    def _resolve_solvers(self) -> None:
        if self.is_reseeded and not self.solvers:
            raise InputError(
                "a seed reruns the nearest rivals of a solver; name one, as in `spcli rank ./mine.py:solve`"
            )
        for solver in self.solvers:
            if solver.component.is_bound:
                raise InputError(f"{solver.label} is shown the true support, and sets the scale; rank a solver instead")
        self.rivals = tuple(rival.label for rival in self.archived)
        apart = [
            replace(own, label=f"{own.label} (yours)") if own.label in self.rivals else own for own in self.solvers
        ]
        renamed = {before.label: after.label for before, after in zip(self.solvers, apart, strict=True)}
        self.solvers = require_distinct_labels(tuple(apart))
        self.tune = {_with_label_renamed(name, renamed): listed for name, listed in self.tune.items()}

    def _resolve_own(self) -> None:
        self._resolve_sizes()
        self._resolve_solvers()
        # An engine must know all its entrants from the start.
        self.rival_entrants = self._add_rivals_to_grid() if self.may_run_rivals else {}

    def _design(self) -> Design:
        names = tuple(scenario.name for scenario in self.problems.scenarios)
        listed = [
            {"scenario": scenario.name} | rung | {"seed": seed, "told_K": self.told_K}
            for seed in dict.fromkeys([self.problems.seed, self.seed])
            for scenario in self.problems.scenarios
            for rung in scenario.rungs
        ]
        return self._design_with(
            axes={"scenario": names},
            listed=tuple(listed),
            fixed={},
            metrics=parse_choices(METRIC, "score,relative-time"),
            shared=True,
            tuned_across=("scenario", "seed"),
        )


def _with_label_renamed(tuned: str, renamed: dict[str, str]) -> str:
    label, dot, option = tuned.rpartition(".")
    return renamed.get(label, label) + dot + option
