"""No baseline is weaker than a plain implementation of its paper. `python -m benchmarks.fairness` has more trials."""

import numpy as np
import pytest
from sklearn.linear_model import ARDRegression

import spcli
from benchmarks import fairness, textbook
from tests.helpers import error

TRIALS = 12  # at each of the three sizes
OTHER_PATH = ("em-vamp", "irls")  # their plain forms start elsewhere, so each side wins a few problems
WEAKENED = {
    "sp": {"max_iterations": 3},
    "omp": {"tol": 0.01},
    "romp": {"stop_size": "K"},
    "cosamp": {"patience": 10},
    "stomp": {"max_iterations": 6},
    "htp": {"max_iterations": 8},
    "niht": {"max_iterations": 50},
    "gomp": {"S": 6},
    "ols": {"tol": 0.01},
    "samp": {"max_share": 0.4},
    "irls": {"max_iterations": 20},
    "em-vamp": {"max_iterations": 20},
}


def outcomes(solver, **options):
    """Which problems the built-in solver recovers, and which the plain one does."""
    ours = np.concatenate([fairness.ours(solver, delta, TRIALS, **options) for delta in fairness.SIZES])
    plain = np.concatenate([fairness.plain(solver, delta, TRIALS) for delta in fairness.SIZES])
    return ours, plain


def is_weaker(solver, ours, plain):
    """A solver that takes the plain one's steps may lose no problem at all. The others may be 2 behind in 36."""
    if solver in OTHER_PATH:
        return ours.sum() < plain.sum() - 2
    return (plain & ~ours).any()


@pytest.mark.parametrize("solver", [name for name in fairness.PLAIN if name not in ("l1", "sbl")])
@pytest.mark.stress
def test_near_its_transition_it_is_level_and_would_not_be_if_weakened(solver):
    ours, plain = outcomes(solver)
    assert 0.15 < plain.mean() < 0.85, "the table's K has left the transition"
    assert not is_weaker(solver, ours, plain)
    assert is_weaker(solver, *outcomes(solver, **WEAKENED[solver]))


@pytest.mark.parametrize(("solver", "K", "size"), [("cosamp", 44, {}), ("stomp", 8, {"m": 100, "N": 4000})])
def test_where_shortcuts_lose(solver, K, size):
    shortcut, problems = {"patience": 10} if solver == "cosamp" else {"t": 2.5}, []
    problems += [spcli.problem(K=K, trial=trial, **size) for trial in range(20)]
    usual, short = (
        sum(error(spcli.recover(p.Phi, p.y, K, solver, normalize=False, **options).x, p.x) < 1e-5 for p in problems)
        for options in ({}, shortcut)
    )
    assert usual >= 19 and short <= 16


@pytest.mark.parametrize(("solver", "options"), [("gomp", {}), ("gomp", {"S": 2}), ("ols", {}), ("samp", {"step": 5})])
def test_the_answers_are_the_textbooks(solver, options):
    for K, trial in np.ndindex(3, 3):
        p = spcli.problem(m=40, N=80, K=6 + 8 * K, matrix="gaussian-unit", trial=trial)
        expected = getattr(textbook, solver)(p.Phi, p.y, p.K, **options)
        assert error(spcli.recover(p.Phi, p.y, p.K, solver, **options).x, expected) < 1e-7


def test_the_inferred_rules_are_the_textbooks():
    for trial in range(20):
        p = spcli.problem(K=58, trial=trial)
        norms = np.linalg.norm(p.Phi, axis=0)
        x, passes = textbook.sp_through_rises(p.Phi / norms, p.y, 58)
        found = spcli.recover(p.Phi, p.y, 58, "sp(unit_columns=true,rises=continue,max_iterations=20)", normalize=False)
        assert (error(found.x, p.x) < 1e-9) == (error(x / norms, p.x) < 1e-9)
        assert found.iterations == passes or error(found.x, p.x) > 1e-9
        found = spcli.recover(p.Phi, p.y, 58, "romp(unit_columns=true,group=all)", normalize=False)
        assert error(found.x, textbook.romp_taking_all(p.Phi / norms, p.y, 58) / norms) < 1e-6
        found = spcli.recover(p.Phi, p.y, 58, "omp(unit_columns=true)", normalize=False)
        assert error(found.x, textbook.gomp(p.Phi / norms, p.y, 58, S=1) / norms) < 1e-8


def test_sp_through_rises_always_makes_a_pass():
    p = spcli.problem(K=1)
    assert [spcli.recover(p.Phi, p.y, 1, "sp", rises=rule).iterations for rule in ("stop", "continue")] == [0, 1]


def test_sbl_is_scikit_learns_relevance_determination_on_noisy_data():
    rng = np.random.default_rng(0)
    Phi, x = rng.standard_normal((80, 30)) / 9, np.r_[1, -2, 1.5, np.zeros(27)]
    y = Phi @ x + 0.02 * rng.standard_normal(80)
    variance = 6 * 0.18**2 / 80  # the one that sbl uses for this noise norm; so strong a prior holds it there
    priors = {"alpha_1": 1e12, "alpha_2": 1e12 * variance, "lambda_1": 1e-14, "lambda_2": 1e-14}
    expected = (
        ARDRegression(fit_intercept=False, tol=1e-9, max_iter=3000, threshold_lambda=1e8, **priors).fit(Phi, y).coef_
    )
    assert error(spcli.recover(Phi, y, solver="sbl", noise_norm=0.18).x, expected) < 1e-3


def test_sbl_recovers_what_the_textbooks_does():
    for trial in range(5):
        p = spcli.problem(m=32, N=64, K=12, trial=trial)
        assert (
            error(textbook.sbl(p.Phi, p.y, 12), p.x) < 1e-9
            and error(spcli.recover(p.Phi, p.y, solver="sbl").x, p.x) < 1e-9
        )
