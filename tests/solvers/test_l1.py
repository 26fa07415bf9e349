import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

import spcli
from benchmarks import peers
from spcli.linalg.dense import DenseMatrix
from spcli.solvers.convex.certificate import proved_gap
from tests.helpers import error

both_paths = pytest.mark.parametrize("solver", ["l1", "l1-cvxpy"])


def least_l1_norm(Phi, y):
    return linprog(np.ones(2 * Phi.shape[1]), A_eq=np.hstack([Phi, -Phi]), b_eq=y).fun


@both_paths
@pytest.mark.parametrize("matrix", ["gaussian", "bernoulli", "dct"])
@pytest.mark.parametrize("K", [3, 16, 30])
def test_the_optimum_is_the_linear_programs(solver, matrix, K):
    for trial in range(4):
        p = spcli.problem(m=40, N=80, K=K, matrix=matrix, signal="zero-one", trial=trial)
        found = spcli.recover(p.Phi, p.y, solver=solver, normalize=False)
        assert np.abs(found.x).sum() == pytest.approx(least_l1_norm(p.Phi, p.y), rel=1e-7)
        assert error(p.Phi @ found.x, p.y) < 1e-8


@given(seed=st.integers(0, 10**6), m=st.integers(1, 8), N=st.integers(1, 14))
def test_ties_and_dependent_columns(seed, m, N):
    rng = np.random.default_rng(seed)
    Phi = rng.integers(-1, 2, (m, N)).astype(float)
    y = Phi @ rng.integers(-1, 2, N)
    found = spcli.recover(Phi, y, solver="l1", normalize=False)
    assert np.abs(found.x).sum() == pytest.approx(least_l1_norm(Phi, y), abs=1e-7)


@both_paths
@pytest.mark.parametrize(("matrix", "level"), [("gaussian", 0.3), ("fourier", 0.3), ("fourier", 0)])
def test_noisy_and_complex_optima_are_cvxpys(solver, matrix, level):
    for K in (3, 15):
        p = spcli.problem(m=24, N=64, K=K, matrix=matrix, perturbation="measurement", level=level)
        found = spcli.recover(p.Phi, p.y, solver=solver, normalize=False, noise_norm=p.noise_norm)
        oracle = peers.cvxpy_norm1(p.Phi, p.y, K, p.noise_norm)
        assert np.abs(found.x).sum() == pytest.approx(np.abs(oracle).sum(), rel=1e-6)
        assert np.linalg.norm(p.y - p.Phi @ found.x) <= p.noise_norm + 1e-6


@both_paths
def test_denoising_by_the_identity_is_soft_thresholding(solver):
    found = spcli.recover(np.eye(3), [5, -3, 0.5], solver=solver, noise_norm=1.5)  # 1² + 1² + 0.5² = 1.5²
    np.testing.assert_allclose(found.x, [4, -2, 0], atol=1e-4)


@pytest.mark.parametrize("signal", ["gaussian", "zero-one", "exponential"])
def test_ordinary_problems_need_no_fallback(signal):
    problems = [spcli.problem(K=K, signal=signal, trial=trial) for K in (1, 8, 32) for trial in range(10)]
    assert not any(spcli.recover(p.Phi, p.y, solver="l1").fallback for p in problems)


def test_signals_of_ten_orders_of_magnitude_stay_on_the_fast_path():
    problems = [spcli.problem(K=K, signal="exponential", trial=trial) for K in range(42, 61, 2) for trial in range(20)]
    assert sum(spcli.recover(p.Phi, p.y, solver="l1").fallback for p in problems) <= 2


def test_a_breakpoint_far_down_the_path_is_not_stepped_over():
    p = spcli.problem(K=60, signal="zero-one", trial=15)
    assert not spcli.recover(p.Phi, p.y, solver="l1", normalize=False).fallback


def test_the_certificate_refuses_what_is_infeasible_or_not_optimal():
    Phi, y = DenseMatrix(np.array([[1, 0], [0, 1], [0.6, 0.8]])), np.array([0.6, 0.8])
    assert proved_gap(Phi, y, 0, np.array([0, 0, 1.0]), 7 * y) == pytest.approx((0, 0))
    assert proved_gap(Phi, y, 0, np.array([0, 0, 0.99]), y)[0] == np.inf
    for dual in (y, np.ones(2), np.zeros(2)):
        assert proved_gap(Phi, y, 0, np.array([0.6, 0.8, 0]), dual)[0] >= 1 - 1 / 1.4 - 1e-12


def test_a_wrong_homotopy_answer_goes_to_cvxpy(monkeypatch):
    p = spcli.problem(m=20, N=40, K=3)
    monkeypatch.setattr(
        "spcli.linalg.kernels.homotopy.homotopy",
        lambda atoms, rows, slots, y, *_: (np.linalg.pinv(atoms.T) @ y, y, np.zeros(2)),
    )
    found = spcli.recover(p.Phi, p.y, solver="l1")
    assert found.fallback
    assert error(found.x, p.x) < 1e-8


@both_paths
def test_an_infeasible_problem_is_named(solver):
    with pytest.raises(spcli.InputError, match="no x fits y"):
        spcli.recover([[1, 1], [1, 1]], [1, 2], solver=solver)


def test_a_worse_answer_from_cvxpy_raises_no_alarm():
    settings = {"matrix": "oversampled-dct(F=10,unit_columns=true)", "separation": 10, "m": 32, "N": 128}
    result = spcli.run(settings | {"vary": {"K": 4}, "trials": 20, "solvers": "l1", "out": "out"}, progress=False)
    checks = result.record["cvxpy_agreement"]
    assert checks["agreed"] == checks["checked"]
