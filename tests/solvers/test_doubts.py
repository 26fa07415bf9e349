"""A wrong answer says so, and a right one draws no warning."""

import pickle

import numpy as np
import pylops
import pytest
from scipy.sparse.linalg import LinearOperator

import spcli
from spcli.recovery.diagnostics import Examiner
from tests.helpers import error

G = np.random.default_rng(0).standard_normal((24, 48))
X = np.zeros(48)
X[[5, 20, 40]] = 1, -2, 1.5


def doubts(Phi, x, solver="sp"):
    return " ".join(spcli.recover(Phi, Phi @ x, solver=solver).doubts)


@pytest.mark.parametrize("solver", ["irls", "em-vamp", "sbl", "auto"])
def test_rows_of_zeros_are_no_measurements(solver):
    kept, x = np.random.default_rng(0).permutation(128) < 32, spcli.problem(m=8, N=128, K=5).x
    Phi = np.fft.fft(np.eye(128)) * kept[:, None]
    assert error(spcli.recover(Phi, Phi @ x, solver=solver).x, x) < 1e-8


def test_repeated_rows_count_once():
    assert "6 independent measurements" in doubts(
        np.tile(G[:6], (4, 1)), np.r_[1, 2, 3, 4, 5, np.zeros(43)], solver="l1"
    )


def test_rows_in_other_units_give_the_right_answer_or_a_warning():
    Phi = G * np.r_[1e6, 1e6, np.ones(22)][:, None]
    assert "rows differ in size" in doubts(Phi, X)
    found = spcli.recover(Phi, Phi @ X, solver="l1")
    assert error(found.x, X) < 1e-6 and not found.doubts


def test_columns_that_do_not_determine_x():
    blur = np.exp(-((np.linspace(0, 1, 24)[:, None] - np.linspace(0, 1, 48)) ** 2) / 0.08)
    assert "doubtful" in doubts(blur, X) or "not determined" in doubts(blur, X)
    for solver in ("sp", "omp", "l1"):
        assert "not determined" in doubts(np.hstack([G[:, :24]] * 2), X, solver=solver)


@pytest.mark.parametrize("solver", ["sp", "omp", "auto"])
def test_an_invertible_matrix_has_no_cap_on_the_support(solver):
    x = np.r_[1, 2, 3, 4, 5, 6, np.zeros(4)]
    found = spcli.recover(G[:10, :10], G[:10, :10] @ x, solver=solver)
    assert error(found.x, x) < 1e-9 and not found.doubts


@pytest.mark.parametrize("solver", ["sp", "l1"])
def test_a_real_linear_operator(solver):
    fft = pylops.signalprocessing.FFT(128, real=True)
    Phi = pylops.Restriction(65, np.random.default_rng(0).permutation(65)[:25], dtype=complex) @ fft
    x = spcli.problem(m=8, N=128, K=5).x
    found = spcli.recover(Phi, Phi @ x, 5, solver)
    assert found.x.dtype == float and error(found.x, x) < 1e-8 and not found.doubts


def test_an_operator_that_reuses_its_buffers():
    image, back = np.empty(24), np.empty(48)
    Phi = LinearOperator(G.shape, lambda x: np.dot(G, x, image), lambda y: np.dot(G.T, y, back), dtype=float)
    assert error(spcli.recover(Phi, G @ X, 3, "sp").x, X) < 1e-9


@pytest.mark.parametrize("adjoint", [lambda y: 2 * G.T @ y, lambda y: (G.T @ y)[::-1]], ids=["scaled", "reversed"])
def test_an_adjoint_that_does_not_match(adjoint):
    with pytest.raises(spcli.InputError, match="adjoint does not match"):
        spcli.recover(LinearOperator(G.shape, G.dot, adjoint, dtype=float), G @ X, 3)


@pytest.mark.parametrize("matrix", ["gaussian", "bernoulli", "fourier", "dct"])
def test_both_rates_of_error_on_seeded_problems(matrix):
    verdicts = []
    for K, trial, solver in (
        (K, trial, solver) for K in (2, 6, 10, 14, 20) for trial in range(10) for solver in ("sp", "omp", "l1")
    ):
        p = spcli.problem(m=32, N=67, K=K, matrix=matrix, trial=trial)
        found = spcli.recover(p.Phi, p.y, K, solver)
        verdicts.append((error(found.x, p.x) < 1e-3, bool(found.doubts)))
    assert verdicts.count((True, False)) > 50 and verdicts.count((False, True)) > 10
    assert verdicts.count((True, True)) <= 1 and verdicts.count((False, False)) <= 1


def test_doubts_cost_nothing_until_read_and_survive_a_pickle(monkeypatch):
    calls, examine = [], Examiner.doubts
    monkeypatch.setattr(Examiner, "doubts", lambda *arguments: calls.append(1) or examine(*arguments))
    found = spcli.recover(G, G @ X, 1, "sp")
    assert not calls
    assert "try the solver auto" in found.doubts[0] and pickle.loads(pickle.dumps(found)).doubts == found.doubts
    assert len(calls) == 1 and len(pickle.dumps(found)) < G.nbytes


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.parametrize("solver", ["omp", "l1", "auto"])
def test_an_x_beyond_the_range_of_doubles_is_doubted(solver, scale):
    Phi = spcli.problem(m=10, N=20, K=1).Phi
    (doubt,) = spcli.recover(Phi * scale, Phi[:, 0] / scale, 1, solver).doubts
    assert "too large or too small for a double" in doubt


@pytest.mark.parametrize("options", [{}, {"noise_norm": 0.1}, {"nonnegative": True}], ids=str)
def test_auto_answers_a_matrix_of_zeros_with_a_doubted_zero(options):
    found = spcli.recover(np.zeros((10, 20)), np.ones(10), solver="auto", **options)
    assert not found.x.any()
    assert "100.00% of ‖y‖ is unexplained" in found.doubts[0]
