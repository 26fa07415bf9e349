"""The lasso's search for λ, and its ends, against scikit-learn and CVXPY."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.fft
from scipy.optimize import nnls
from sklearn.linear_model import Lasso, LassoCV

import spcli
from spcli.linalg.dense import DenseMatrix
from spcli.linalg.structure import PLAIN
from spcli.solvers.convex.lasso import lasso
from tests.helpers import error


def doubts_of(Phi, y):
    matrix = DenseMatrix(np.ascontiguousarray(Phi.T))
    return lasso(matrix, y, None, lam=None, noise_norm=None, gap=1e-6, max_iterations=1000, structure=PLAIN).doubts


@pytest.mark.parametrize("mean", [5, 1000])
def test_the_search_sees_past_a_free_intercept(mean):
    rng = np.random.default_rng(0)
    X = mean + rng.standard_normal((100, 10))
    y = 1 + 2 * X[:, 3] + 0.1 * rng.standard_normal(100)
    found = spcli.recover(np.column_stack([np.ones(100), X]), y, solver="lasso", weights=[0] + [1] * 10)
    at_that_lam = Lasso(found.lam / 100, tol=1e-12).fit(X, y)
    assert error(found.x, np.append(at_that_lam.intercept_, at_that_lam.coef_)) < 1e-5
    np.testing.assert_allclose(found.x[1:], LassoCV().fit(X, y).coef_, atol=0.03)


@pytest.mark.parametrize("noise", [0, 0.05])
def test_the_search_sees_past_the_mean_of_Phi(noise):
    rng = np.random.default_rng(0)
    Phi = rng.integers(2, size=(100, 256)).astype(float)
    x = 10 + 0.1 * np.cos(5 * np.pi * (np.arange(256) + 0.5) / 256)
    found = spcli.recover(Phi, Phi @ x + noise * rng.standard_normal(100), solver="lasso", basis="dct")
    np.testing.assert_allclose(found.coefficients, scipy.fft.dct(x, norm="ortho"), atol=0.05)
    assert found.stop == "optimal"


def test_a_best_lam_at_the_top_of_the_search_is_doubted():
    noisy, exact = spcli.problem(m=40, N=80, K=4, snr=20), spcli.problem(m=40, N=80, K=4)
    assert doubts_of(noisy.Phi, noisy.y) == doubts_of(exact.Phi, exact.y) == ()
    tall = np.random.default_rng(0).standard_normal((60, 4))
    nearly_unrelated = np.linalg.qr(tall).Q[:, 3] + 1e-3 * tall[:, 0]
    assert "the largest" in doubts_of(tall[:, :3], nearly_unrelated)[0]


@pytest.mark.parametrize("lam", [None, 0.1])
@pytest.mark.parametrize("free", [29, 30, 40])
def test_as_many_free_columns_as_rows_reach_the_optimum(free, lam):
    p = spcli.problem(m=30, N=60, K=10, snr=20)
    weights = (np.arange(60) >= free).astype(float)
    options = {} if lam is None else {"lam": lam}
    found = spcli.recover(p.Phi, p.y, solver="lasso", weights=weights, **options)
    x = cp.Variable(60)
    objective = cp.sum_squares(p.Phi @ x - p.y) / 2 + found.lam * weights @ cp.abs(x)
    least = cp.Problem(cp.Minimize(objective)).solve()
    x.value = found.x
    assert objective.value <= least + 1e-7
    assert found.stop == "optimal"


@pytest.mark.parametrize("shape", [(40, 10), (20, 40)])
@pytest.mark.parametrize("nonnegative", [False, True])
def test_a_lam_of_0_is_least_squares(shape, nonnegative):
    rng = np.random.default_rng(0)
    Phi, y = rng.standard_normal(shape), rng.standard_normal(shape[0])
    expected = nnls(Phi, y)[0] if nonnegative else np.linalg.lstsq(Phi, y)[0]
    found = spcli.recover(Phi, y, solver="lasso", lam=0, nonnegative=nonnegative)
    np.testing.assert_allclose(Phi @ found.x, Phi @ expected, atol=1e-7)
    assert found.stop == "optimal"
    assert found.lam == 0
