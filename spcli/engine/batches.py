"""A trial's points, solved together where the problems are so small that Python would be half of their time.

The answers are those of solving each alone, to the last bit. The worker does that wherever this declines.
"""

from collections.abc import Sequence

from spcli.engine.messages import Setup, Solve
from spcli.engine.scoresheet import Answer
from spcli.engine.scoring import Trial
from spcli.engine.trial import Trials
from spcli.problems.model import Model

_SMALL = 2**16  # entries of Φ
_FEWEST_POINTS = 3


def _is_quick_and_unwatched(setup: Setup, index: int) -> bool:
    entrant = setup.entrants[index]
    is_watched = entrant.timed or entrant.iterates or setup.timeouts[index] is not None
    return entrant.choice.component.is_quick and not is_watched


def _is_small_and_plain(model: Model) -> bool:
    return model.m * model.N <= _SMALL and model.vectors == 1 and model.block == 1 and not model.nonnegative


def may_go_together(setup: Setup, models: Sequence[Model], solves: Sequence[Solve]) -> bool:
    """Nothing but x̂ is scored there, and no solve has a clock or a time limit of its own."""
    indices = {solve.model for solve in solves}
    entrants = {solve.entrant for solve in solves}
    if setup.metrics or len(indices) < _FEWEST_POINTS:
        return False
    if not all(_is_quick_and_unwatched(setup, entrant) for entrant in entrants):
        return False
    return all(_is_small_and_plain(models[index]) for index in indices)


def _share_a_real_matrix(drawn: Sequence[Trial]) -> bool:
    Phi = drawn[0].problem.Phi
    return all(trial.problem.Phi is Phi and trial.problem.y.dtype.kind == "f" for trial in drawn)


def answers_together(trials: Trials, drawn: dict[int, Trial], solves: Sequence[Solve]) -> list[Answer] | None:
    """One for each solve; or None if they must be solved alone. `drawn` has the trial of each model."""
    if not _share_a_real_matrix(list(drawn.values())):
        return None
    answers: dict[Solve, Answer] = {}
    for entrant in {solve.entrant for solve in solves}:
        own = [solve for solve in solves if solve.entrant == entrant]
        own_trials = [drawn[solve.model] for solve in own]
        try:
            found = trials.solve_points(entrant, own_trials)
        except Exception:  # solving them alone shows which one raises
            return None
        for solve, trial, bare in zip(own, own_trials, found, strict=True):
            answers[solve] = Answer(bare.x, trial.truth, bare.iterations, bare.fallback, bare.seconds)
    return [answers[solve] for solve in solves]
