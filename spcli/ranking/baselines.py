"""The built-in solvers that a suite ranks a newcomer against, and the conditions under which each runs."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Literal, NamedTuple

from spcli._utils.components import Options
from spcli.config.base import Config
from spcli.design.axes import Axes
from spcli.design.choice import SOLVER, Choice
from spcli.design.design import Design
from spcli.design.entrants import true_prior
from spcli.design.tables import Cell
from spcli.exceptions import InputError
from spcli.metrics.registry import RECOVERED
from spcli.ranking.suite import FIRST, Scenario, Suite
from spcli.solvers.registry import SOLVERS, Solver

TUNING_TRIALS = 5  # at each point
_TUNING_TRIALS_IF_SLOW, _TUNING_TRIALS_IF_GREEDY = 4, 8


class Conditions(NamedTuple):
    gets_K: bool = True
    gets_noise: bool = True
    tuning_trials: int = TUNING_TRIALS
    needs_prior: bool = False


class Baseline(NamedTuple):
    label: str
    algorithm: str
    conditions: Conditions
    grid: Axes
    """The values from which its options are chosen in each scenario."""
    role: Literal["ranked", "variant", "reference"] = "ranked"
    """A variant is given less, and serves only as a peer. A reference is given part of the truth."""


def may_lack_noise(solver: Solver) -> bool:
    """Whether it takes the norm of the noise, and yet can run without."""
    return "noise_norm" in solver.options and not solver.always_told_noise


def _at_its_best(solver: Solver) -> Iterator[Baseline]:
    name = solver.name
    without_K: Axes = {"whiten": (False, True), **solver.tuning, "debias": (False, True)}
    if solver.is_bound:
        yield Baseline(name, name, Conditions(needs_prior=True), without_K, "reference")
        return
    # Stopping at K columns can be worse than going on, so a solver that is given K need not use it.
    grid: Axes = ({"use_K": (True, False)} if "use_K" in solver.options else {}) | without_K
    full = Conditions(tuning_trials=_TUNING_TRIALS_IF_GREEDY if solver.is_greedy else _TUNING_TRIALS_IF_SLOW)
    yield Baseline(name, name, full, grid)
    if may_lack_noise(solver) and solver.uses_K:
        yield Baseline(f"{name} (no noise norm)", name, full._replace(gets_noise=False), grid, "variant")
    if not solver.needs_K:
        yield Baseline(f"{name} (no K)", name, full._replace(gets_K=False), without_K, "variant")
    if may_lack_noise(solver) and not solver.needs_K:
        yield Baseline(f"{name} (nothing)", name, full._replace(gets_K=False, gets_noise=False), without_K, "variant")


def _in_each_form(solver: Solver) -> Iterator[Baseline]:
    """The first suite ranks a solver at its defaults, tuned, and without K. Only the ℓ1 solvers get the noise norm."""
    name, usual = solver.name, Conditions(gets_noise=False)
    yield Baseline(name, name, usual, {})
    if solver.tuning:
        yield Baseline(f"{name} (tuned)", name, usual, dict(solver.tuning))
    if solver.uses_K and not solver.needs_K:
        yield Baseline(f"{name} (no K)", name, usual._replace(gets_K=False), {})


@cache
def baselines_of(suite: str) -> dict[str, Baseline]:
    if suite == FIRST:
        found = [own for solver in SOLVERS.values() if not solver.is_bound for own in _in_each_form(solver)]
    else:
        # The oracle sets the scale of the scores, and CVXPY solves the same problem as `l1`.
        solvers = [own for own in SOLVERS.values() if own.shown != "support" and own.name != SOLVERS["l1"].checked_by]
        found = [own for solver in solvers for own in _at_its_best(solver)]
    return {baseline.label: baseline for baseline in found}


def _has_prior(scenario: Scenario) -> bool:
    try:
        true_prior(scenario.sweep.grid.points[0].model, "")
    except InputError:
        return False
    return True


def _with_scaled_columns(baselines: Sequence[Baseline], suite: Suite) -> dict[tuple[str, Cell], Options]:
    """Anyone would scale uneven columns first, and the greedy solvers do so by themselves."""
    uneven = [own.name for own in suite.scenarios if not own.sweep.matrix.component.has_even_columns]
    options = {own.label: SOLVERS[own.algorithm].options.get("unit_columns") for own in baselines}
    labels = [label for label, option in options.items() if option and option.default is False]
    return {(label, scenario): {"unit_columns": True} for label in labels for scenario in uneven}


class BaselinesConfig(Config):
    """A run of some baselines that share their conditions."""

    experiment = "baselines"
    threshold = RECOVERED
    lp = "compiled"

    def __init__(
        self,
        run: Config,
        suite: Suite,
        seed: int,
        baselines: Sequence[Baseline],
        chosen: Mapping[tuple[str, Cell], Options] | None = None,
    ) -> None:
        """It has the folder, trials and workers of `run`. With `chosen` options, nothing is tuned."""
        conditions = baselines[0].conditions
        tuned = baselines if chosen is None else ()
        super().__init__(
            solvers=tuple(Choice(kind=SOLVER, label=own.label, builtin=own.algorithm) for own in baselines),
            trials=run.trials,
            seed=seed,
            told_K=1.0 if conditions.gets_K else "none",
            tell_noise=conditions.gets_noise,
            tune={f"{own.label}.{option}": listed for own in tuned for option, listed in own.grid.items()},
            tune_trials=conditions.tuning_trials,
            out=run.folder,
            jobs=run.jobs,
        )
        self._suite = suite
        self._scenarios = [own for own in suite.scenarios if not conditions.needs_prior or _has_prior(own)]
        self._chosen = _with_scaled_columns(baselines, suite) if chosen is None else chosen

    def _design(self) -> Design:
        return self._design_with(
            **self._suite.design([self.seed], self.told_K, self._scenarios),
            tunes_in_turn=self._suite.name != FIRST,
            chosen=self._chosen,
        )
