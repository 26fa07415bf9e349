"""A user's problems that vary too little would give flattering numbers."""

import numpy as np
import pytest

import spcli
from spcli.registry import load
from spcli.results.runner import checked

DATA = np.random.default_rng(0).standard_normal((24, 30))
X = 1.0 * (np.arange(30) < 3)


def seeded(rng):
    return DATA, DATA @ X, X


def one_signal(rng):
    Phi = rng.standard_normal((24, 30))
    return Phi, Phi @ X, X


def some_rows(rng, rows=24):
    Phi, x = rng.permutation(DATA)[:rows], rng.permutation(X)
    return Phi, Phi @ x, x


def any_width(rng):
    Phi = rng.standard_normal((10, rng.integers(5, 5000)))
    return Phi, Phi[:, 0], 1.0 * (np.arange(Phi.shape[1]) == 0)


def two_problems(rng):
    x = X * rng.choice([1, 2], p=[0.7, 0.3])
    return DATA, DATA @ x, x


def the_data(rng, m, N):
    return DATA


def the_signal(rng, N, K):
    return X


def interpolate(Phi, y):
    return np.linalg.pinv(Phi) @ y


class Memory:
    def prepare(self, Phi, examples):
        self.x = examples(1)[1][:, 0]

    def __call__(self, Phi, y, K):
        return self.x


USUAL = {"vary": {"told_K": [1]}, "solvers": "omp", "trials": 10, "jobs": 1, "out": "out"}
SIZES = {"m": 24, "N": 30, "K": 3}
pytestmark = pytest.mark.usefixtures("in_scratch_folder")


def check(**settings):
    return checked(load(USUAL | settings))


@pytest.mark.parametrize("drawn", [{"problem": seeded}, {"matrix": the_data, "signal": the_signal, **SIZES}])
def test_copies_of_one_problem_are_not_trials(drawn):
    with pytest.raises(spcli.InputError, match="every trial has the same problem"):
        check(**drawn)
    assert check(**drawn, trials=1)
    assert check(**drawn, metric="seconds")


def test_a_noiseless_point_may_have_one_problem():
    assert check(matrix=the_data, signal=the_signal, vary={"sigma": [0, 0.1]}, **SIZES)


def test_trials_that_agree_by_chance_are_kept():
    assert all(check(problem=two_problems, seed=seed) for seed in range(6))


@pytest.mark.parametrize("drawn", [{"problem": one_signal}, {"signal": the_signal, **SIZES}])
def test_examples_never_show_the_answer(drawn):
    assert check(**drawn)
    with pytest.raises(spcli.InputError, match="the examples would show"):
        check(**drawn, solvers=[Memory])


@pytest.mark.parametrize("drawn", [{"problem": some_rows}, {"problem": any_width}, {"matrix": the_data, **SIZES}])
def test_risk_needs_unseen_rows(drawn):
    with pytest.raises(spcli.InputError, match="risk needs rows that the solver has not seen"):
        check(**drawn, metric="risk")


def test_risk_is_scored_on_the_row_that_was_left_out():
    settings = {"problem": some_rows, "vary": {"problem.rows": [23]}, "solvers": [interpolate], "metric": "risk"}
    result = spcli.run(USUAL | settings | {"trials": 1}, progress=False)
    p = spcli.problem(problem=lambda rng: some_rows(rng, 23), shared=True)
    (left,) = (row for row in DATA if row[0] not in p.Phi[:, 0])
    expected = (left @ (interpolate(p.Phi, p.y) - p.x) / (left @ p.x)) ** 2
    assert result.tables["sweep"][0]["value"] == pytest.approx(expected, rel=1e-5)


def test_a_null_model_is_refused_by_its_x():
    with pytest.raises(spcli.InputError, match="all zeros as x"):
        check(problem=lambda rng: (DATA, rng.standard_normal(24), 0 * X))
