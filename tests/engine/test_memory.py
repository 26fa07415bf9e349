"""What a worker keeps between trials."""

import weakref

from spcli.engine.checks import Checks
from spcli.engine.engine import setup_of
from spcli.engine.trial import Trials
from spcli.registry import load


def test_an_idle_solver_does_not_keep_an_old_matrix():
    config = load({"vary": "K=2", "m": 16, "N": 32, "solvers": "sp,omp"})
    trials, model = Trials(setup_of(config, Checks(config))), config.grid.points[0].model
    first = trials.draw(model, 0)
    trials.solve(0, first)
    old_matrix = weakref.ref(first.problem.Phi)
    del first
    assert old_matrix() is not None
    trials.solve(1, trials.draw(model, 1))
    assert old_matrix() is None
