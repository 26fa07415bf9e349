"""What a callback is shown, and the grids of `--tune all`."""

import numpy as np
import pytest

import spcli
from spcli.solvers.prepared import Told
from spcli.solvers.registry import SOLVERS
from tests.solvers.tracing import STATED, prepared_for, traced

ITERATIVE = [name for name, solver in SOLVERS.items() if solver.has_iterates]
HARD = spcli.problem(m=30, N=60, K=13, seed=1)


@pytest.mark.parametrize("name", ITERATIVE)
def test_iterates_are_in_the_units_of_x_and_change_no_answer(name):
    normalize = not SOLVERS[name].in_users_units
    Phi = HARD.Phi * (np.logspace(-2, 2, 60) if normalize else 50)
    y = 1e3 * HARD.y
    limited = {"max_iterations": 40} if "max_iterations" in SOLVERS[name].options else {}
    if name == "vamp":
        limited |= {"density": 0.2, "variance": 400}
    iterates, solution = traced(name, limited, Phi, y, 13, normalize=normalize)
    alone = prepared_for(name, limited, Phi, normalize).solve(y, Told(K=13))
    np.testing.assert_allclose(solution.x, alone.x, rtol=1e-6, atol=1e-6)
    assert solution.iterations == alone.iterations
    assert len(iterates) >= solution.iterations > 0
    if name not in ("em-vamp", "vamp", "sbl"):  # these may start again, and keep the history of their last run
        residual_norms = [np.linalg.norm(y - Phi @ x) for x in iterates[: solution.iterations - 1]]
        np.testing.assert_allclose(residual_norms, solution.history[1:-1], atol=1e-6)


@pytest.mark.parametrize("name", ITERATIVE)
def test_a_callback_may_end_the_solve(name):
    iterates, solution = traced(name, STATED.get(name, {}), HARD.Phi, HARD.y, 13, most=1)
    assert len(iterates) == 1
    assert solution is None


@pytest.mark.parametrize("name", ["sp", "omp", "fista", "reweighted-l1"])
def test_iterates_of_joint_blocks_have_the_shape_of_x(name):
    Y = np.column_stack([HARD.y, HARD.y[::-1]])
    iterates, _ = traced(name, {"joint": True, "block": 2}, HARD.Phi, Y, 12, most=3)
    assert {x.shape for x in iterates} == {(60, 2)}


def test_only_a_limit_that_was_asked_for_ends_a_trace():
    assert len(traced("ista", {"lam": 1e-7}, HARD.Phi, HARD.y, None, most=10_050)[0]) == 10_050
    assert len(traced("ista", {"max_iterations": 7}, HARD.Phi, HARD.y, None, most=300)[0]) == 7


def test_a_solver_without_iterates_is_not_given_the_callback():
    iterates, solution = traced("l1", {}, HARD.Phi, HARD.y, None)
    assert iterates == []
    assert solution.x.any()


@pytest.mark.parametrize("solver", SOLVERS.values(), ids=SOLVERS)
def test_each_grid_is_valid_and_holds_the_default(solver):
    for option, listed in solver.tuning.items():
        assert solver.options[option].default in listed
        assert [solver.resolve({option: value})[option] for value in listed] == list(listed)
