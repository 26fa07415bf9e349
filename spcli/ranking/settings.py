"""The settings of `spcli rank`. A suite decides the problems, so these say only who enters, and how."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spcli._utils import limits, parsers
from spcli.config.axes import parse_tuning
from spcli.config.base import Config
from spcli.config.choices import parse_solvers, require_distinct_labels
from spcli.config.settings import UnusedSetting, setting
from spcli.design.axes import Axes
from spcli.design.choice import Choice
from spcli.design.design import Design
from spcli.exceptions import InputError, unknown
from spcli.metrics.registry import RECOVERED
from spcli.plugins.loader import beside
from spcli.ranking.baselines import TUNING_TRIALS, Baseline, baselines_of
from spcli.ranking.suite import FIRST, STANDARD, SUITES, YOURS, Suite, are_same_draws, suite_named
from spcli.solvers.registry import Solver

if TYPE_CHECKING:
    from spcli.ranking.entries import Entry
    from spcli.ranking.entry_files import EntryFile

NEAREST = 3  # baselines that a fresh draw reruns
ENTRY_FILES = ("entry.json", *(f"entry-{number}.json" for number in range(2, limits.SOLVERS + 1)))


def _labels(raw: object) -> tuple[str, ...]:
    return tuple(dict.fromkeys(parsers.text(label) for label in parsers.items(raw)))


def _entry_files(raw: object, folder: Path = Path()) -> tuple["EntryFile", ...]:
    from spcli.ranking.entry_files import read_entry

    names = [raw] if isinstance(raw, str | Path) else parsers.items(raw)
    if len(names) > limits.SOLVERS:
        raise InputError(f"{len(names)} entries are named; name {limits.SOLVERS} at most")
    return tuple(dict.fromkeys(read_entry(beside(folder, str(name))) for name in names))


def solvers_and_entries(named: Sequence[Any]) -> dict[str, list[Any]]:
    """Sort what is to be ranked under the two keys of a config."""
    is_entry = [isinstance(own, str | Path) and str(own).lower().endswith(".json") for own in named]
    return {
        "solvers": [own for own, flag in zip(named, is_entry, strict=True) if not flag],
        "entries": [own for own, flag in zip(named, is_entry, strict=True) if flag],
    }


def _distinct(label: str, taken: Collection[str], whose: str) -> str:
    labels = chain([label, f"{label} ({whose})"], (f"{label} ({whose} {number})" for number in count(2)))
    return next(own for own in labels if own not in taken)


class RankingConfig(Config):
    """Rank a solver against every built-in one.

    It runs on a standard suite of problems, for which the built-ins' scores are stored. Other people's entry.json
    files may be named beside it. Without a solver, this prints the leaderboard.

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
    entries: tuple["EntryFile", ...] = setting(
        (),
        _entry_files,
        help="The `entry.json` files of other solvers, to rank without their code. They follow the command as "
        "solvers do.",
        paths=True,
    )
    source: str | None = setting(
        None,
        parsers.label,
        "TEXT",
        "Where the solver's code can be found, such as a URL, for its entry.json.  [default: the name of its file]",
        heading="Solvers",
    )
    suite: str = setting(
        STANDARD,
        parsers.choice("suite", SUITES),
        "NAME",
        f"The suite of problems. The baselines of {FIRST} are not stored, and take about an hour of CPU time.  "
        f"[default: {STANDARD}]",
        heading="Trials",
    )
    trials: int = setting(
        0,  # stands for the suite's own, as a seed of −1 does
        parsers.integer(2, limits.TRIALS),
        "INT",
        "Use only this many of the trials at each point of the suite, for a quick look.  [default: all 30]",
        heading="Trials",
    )
    seed: int = setting(
        -1,
        parsers.integer(0, 2**64 - 1),
        "INT",
        "Also draw the suite afresh from this seed, and rerun the three nearest baselines there.",
        heading="Trials",
    )
    tune: Axes = setting(
        {},
        parse_tuning,
        "LABEL.OPTION=VALUES",
        "Pick the solver's best option in each scenario, on trials of its own, as the baselines have.",
        heading="Solvers",
    )
    tune_trials: int | None = setting(
        None,
        parsers.integer(1, limits.TRIALS),
        "INT",
        "The number of trials, at each point of the suite, on which each value of --tune is tried.  "
        f"[default: {TUNING_TRIALS}]",
        heading="Solvers",
    )
    tell_noise: bool = setting(
        True,
        parsers.boolean,
        help="Whether to give the solver the norm of the noise, if it takes `noise_norm`.  "
        f"[default: true; on {FIRST}, false]",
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
        help="The labels of the baselines and submitted entries to rank against. A folder records them, so that it "
        "still verifies once there are more.  [default: all]",
    )

    @classmethod
    def command(cls) -> str:
        return "rank"

    @classmethod
    def usable_defaults(cls, defaults: dict[str, Any]) -> dict[str, Any]:
        """Leave out the seed, which would draw another suite, and the solvers that are among the baselines anyway."""
        usable = {key: value for key, value in defaults.items() if key != "seed"}
        if "solvers" in usable:
            usable["solvers"] = tuple(own for own in usable["solvers"] if own.plugin or own.options)
        return usable

    @property
    def has_curves(self) -> bool:
        return False

    @property
    def folder(self) -> Path:
        name = "ranking" if self.has_newcomers else "leaderboard"
        return self.out or Path("runs", f"{name}-seed-{self.seed}" if self.is_reseeded else name)

    @property
    def tuning_trials(self) -> int:
        return self.tune_trials or TUNING_TRIALS

    @property
    def problems(self) -> Suite:
        return suite_named(self.suite)

    @property
    def is_reseeded(self) -> bool:
        return self.seed != self.problems.seed

    @property
    def has_newcomers(self) -> bool:
        return bool(self.solvers or self.entries)

    @property
    def input_files(self) -> list[str]:
        return [own.path for own in self.entries]

    @cached_property
    def draws_other_problems(self) -> bool:
        """Whether the archive's scores are of other problems than those that this machine gives the solvers."""
        from spcli.ranking.entries import carried_archive

        return self.suite == STANDARD and self.has_newcomers and not self._is_drawn_here(carried_archive().sample)

    @cached_property
    def _sample(self) -> list[float]:
        return self.problems.sample()

    def _is_drawn_here(self, sample: list[float]) -> bool:
        return are_same_draws(self._sample, sample)

    @property
    def has_archive(self) -> bool:
        return self.suite == STANDARD and not self.draws_other_problems

    @cached_property
    def _all_submitted(self) -> dict[str, "Entry"]:
        from spcli.ranking.entry_files import submitted

        named = {own.checksum for own in self.entries}  # which are ranked once, as newcomers
        others = [own for own in submitted() if own.suite == self.suite and own.checksum not in named]
        return {own.entry.label: own.entry for own in others if self.has_archive}

    @property
    def _all_rivals(self) -> list[str]:
        baselines = [own.label for own in baselines_of(self.suite).values() if own.role != "variant"]
        return [*baselines, *self._all_submitted]

    @property
    def baselines(self) -> list[Baseline]:
        """A variant goes with its algorithm."""
        known = baselines_of(self.suite).values()
        return [own for own in known if (own.algorithm if own.role == "variant" else own.label) in self.rivals]

    @property
    def submitted(self) -> list["Entry"]:
        return [own.first(self.trials) for label, own in self._all_submitted.items() if label in self.rivals]

    @cached_property
    def visitors(self) -> list["Entry"]:
        """The entries that the user has named, under labels that nothing else here has."""
        taken = {*baselines_of(self.suite), *self.rivals, *(solver.label for solver in self.solvers)}
        found = []
        for own in self.entries:
            found.append(replace(own.entry.first(self.trials), label=_distinct(own.entry.label, taken, "theirs")))
            taken.add(found[-1].label)
        return found

    @property
    def left_out(self) -> list[str]:
        return [label for label in self._all_rivals if label not in self.rivals]

    @property
    def problems_text(self) -> str:
        rerun = "" if self.has_archive and not self.is_reseeded else ", without the baselines that will be run"
        return f"the suite {self.suite}{rerun}"

    @property
    def labels(self) -> list[str]:
        return [*super().labels, *(own.label for own in self.visitors), *self.rivals]

    def _resolve_sizes(self) -> None:
        suite = self.problems
        if self.trials > suite.trials:
            raise UnusedSetting(
                "trials", f"{suite.name} has {suite.trials} trials at each point; give at most that many"
            )
        self.trials = self.trials or suite.trials
        if self.seed < 0:
            self.seed = suite.seed

    def _require_entries_comparable(self) -> None:
        for own in self.entries:
            name, trials = own.path, own.entry.scores.shape[2]
            if own.suite != self.suite:
                raise InputError(f"{name} is an entry for {own.suite}, not {self.suite}; get one for this suite")
            if trials < self.trials:
                raise InputError(f"{name} has only {trials} trials at each point; add --trials {trials}")
            if not self._is_drawn_here(own.sample):
                raise InputError(f"{name} is of other problems than this machine draws; use the NumPy that made it")
            if self.is_reseeded:
                raise InputError(f"{name} has no code to run on a fresh seed; drop it, or drop --seed")

    def _resolve_solvers(self) -> None:
        if self.is_reseeded and not self.solvers:
            raise InputError(
                "a seed reruns the nearest baselines of a solver; name one, as in `spcli rank ./mine.py:solve`"
            )
        for solver in self.solvers:
            if solver.component.is_bound:
                shown = solver.component.shown
                raise InputError(
                    f"{solver.label} is shown the true {shown}, so it takes no rank; name a solver instead"
                )
        for label in self.rivals:
            if label not in self._all_rivals:
                raise unknown("rival", label, self._all_rivals)
        self.rivals = self.rivals or tuple(self._all_rivals)
        if not any(own.role == "ranked" for own in self.baselines):
            raise InputError("rivals has no built-in solver that takes a rank; add one, such as sp")
        taken = {*(own.label for own in self.baselines), *self.rivals}
        apart = [replace(own, label=_distinct(own.label, taken, YOURS)) for own in self.solvers]
        renamed = {before.label: after.label for before, after in zip(self.solvers, apart, strict=True)}
        self.solvers = require_distinct_labels(tuple(apart))
        self.tune = {_with_label_renamed(name, renamed): listed for name, listed in self.tune.items()}

    def _resolve_own(self) -> None:
        if self.suite == FIRST and not self.is_given("tell_noise"):
            self.tell_noise = False  # its baselines are not given it
        self._resolve_sizes()
        self._require_entries_comparable()
        self._resolve_solvers()

    def _design(self) -> Design:
        return self._design_with(**self.problems.design(dict.fromkeys([self.problems.seed, self.seed]), self.told_K))


def _with_label_renamed(tuned: str, renamed: dict[str, str]) -> str:
    label, dot, option = tuned.rpartition(".")
    return renamed.get(label, label) + dot + option
