"""Intercepts, weighted rows and instruments' grids, against scikit-learn, least squares and explicit matrices."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
import scipy.optimize
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Lasso, LinearRegression, OrthogonalMatchingPursuit
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import spcli
from spcli.solvers.registry import SOLVERS
from tests.helpers import cli, error, refusal, rows

DIABETES = load_diabetes(scaled=False)


def said(found, words):
    return any(words in doubt for doubt in found.doubts)


def offset_problem(seed=0):
    rng = np.random.default_rng(seed)
    Phi = 3 + rng.standard_normal((60, 80))
    x = np.zeros(80)
    x[[5, 30]] = 2, 1.5
    return Phi, x, Phi @ x - 40


def test_a_table_gives_scikit_learns_fit_by_name():
    names = ["=age", *DIABETES.feature_names[1:]]
    pd.DataFrame(DIABETES.data, columns=names).assign(y=DIABETES.target).to_csv("table.csv")
    done = cli("recover", "table.csv", "--target", "y", "--intercept", "--solver", "omp", "--K", 3, "--out", "x.csv")
    pipeline = make_pipeline(StandardScaler(), OrthogonalMatchingPursuit(n_nonzero_coefs=3))
    expected = pipeline.fit(DIABETES.data, DIABETES.target)[1].coef_ / DIABETES.data.std(axis=0)
    intercept = DIABETES.target.mean() - DIABETES.data.mean(axis=0) @ expected
    written = {row["column"]: float(row["value"]) for row in rows("x.csv")}
    assert written == pytest.approx(
        dict(zip(["(intercept)", "'=age", *names[1:]], [intercept, *expected], strict=True))
    )
    assert re.findall(r"^  (\w+) ", done.stdout, re.MULTILINE) == ["bmi", "bp", "s5"]
    assert "--intercept" not in done.stderr
    assert "did you mean 'bmi'" in refusal("recover", "table.csv", "--target", "bmj")
    assert "--target" in refusal("recover", "table.csv")


def test_the_lasso_with_an_intercept_is_scikit_learns():
    X, y = DIABETES.data, DIABETES.target
    theirs = Lasso(alpha=5, tol=1e-12, max_iter=10**6).fit(X, y)
    ours = spcli.recover(X, y, solver="lasso", lam=5 * len(y), intercept=True)
    assert error(ours.x, theirs.coef_) < 1e-4
    assert ours.intercept == pytest.approx(theirs.intercept_, rel=1e-4)
    assert ours.residual_norm == pytest.approx(np.linalg.norm(y - X @ ours.x - ours.intercept))


@pytest.mark.parametrize("solver", [name for name in SOLVERS if not SOLVERS[name].is_bound])
def test_every_solver_fits_an_intercept(solver):
    Phi, x, y = offset_problem()
    found = spcli.recover(Phi, y, 2, solver, intercept=True)
    assert error(found.x, x) < 0.05
    assert found.intercept == pytest.approx(-40, abs=0.5)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array, aslinearoperator])
def test_an_intercept_is_free_in_sign_and_in_any_form_of_matrix(form):
    Phi, x, y = offset_problem()
    Phi[:, 0] = 0.1  # a constant column must not be scaled up from rounding
    found = spcli.recover(form(Phi), np.column_stack([y, y + 50]), 2, "omp", intercept=True, nonnegative=True)
    assert error(found.x, np.column_stack([x, x])) < 1e-8
    assert found.intercept == pytest.approx([-40, 10])


def test_a_plug_in_that_takes_any_keyword_does_not_swallow_the_intercept():
    Phi, _, y = offset_problem()
    found = spcli.recover(Phi, y, 2, lambda Phi, y, K, **_: spcli.recover(Phi, y, K), intercept=True)
    assert found.intercept == pytest.approx(-40)


def test_a_missing_intercept_is_doubted_and_noise_is_not():
    X, y = load_diabetes(return_X_y=True)
    assert said(spcli.recover(X, y, 3), "--intercept")
    noisy = [spcli.problem(m=40, N=60, K=3, snr=15, trial=trial) for trial in range(30)]
    assert not any(said(spcli.recover(p.Phi, p.y, 3, "sp"), "--intercept") for p in noisy)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array, aslinearoperator])
def test_y_sigma_gives_weighted_least_squares(form):
    rng = np.random.default_rng(1)
    Phi, _, y = offset_problem()
    sigma = 10 ** rng.uniform(-2, -1, 60)
    y = y + sigma * rng.standard_normal(60)
    theirs = LinearRegression().fit(Phi[:, [5, 30]], y, sample_weight=sigma**-2)
    ours = spcli.recover(form(Phi), y, 2, intercept=True, y_sigma=sigma)
    assert [*ours.x[[5, 30]], ours.intercept] == pytest.approx([*theirs.coef_, theirs.intercept_])


def pools(seed):
    rng = np.random.default_rng(seed)
    columns = set()
    while len(columns) < 40:
        columns.add(tuple(sorted(rng.choice(16, 3, replace=False))))
    Phi = np.array([np.isin(np.arange(16), column) for column in sorted(columns)], float).T
    weak = next(column for column in range(39, 0, -1) if not Phi[:, 0] @ Phi[:, column])
    return Phi, (30 * Phi[:, 0] + 2 * Phi[:, weak]) * rng.uniform(0.7, 1.3, 16), weak


@pytest.mark.parametrize("seed", range(4))
def test_a_weak_sample_in_pools_is_found_or_doubted(seed):
    Phi, y, weak = pools(seed)
    plain = spcli.recover(Phi, y, solver="auto", nonnegative=True)
    assert weak in plain.support or said(plain, "--y-sigma relative")
    weighted = spcli.recover(Phi, y, solver="auto", nonnegative=True, y_sigma="relative")
    assert weighted.x[[0, weak]] == pytest.approx([30, 2], rel=0.35)


def test_a_lasso_that_drops_a_column_in_small_units_is_doubted():
    X = np.random.default_rng(0).standard_normal((50, 6))
    y = X[:, 0] + X[:, 1]
    assert not said(spcli.recover(X, y, solver="lasso", lam=1), "shorter")
    assert said(spcli.recover(X * [1, 1e-4, 1, 1, 1, 1], y, solver="lasso", lam=1), "shorter")


@pytest.mark.parametrize("y_sigma", [[1, 2], np.zeros(60), "absolute", np.full(60, np.nan)], ids=lambda _: "")
def test_a_bad_y_sigma_is_refused(y_sigma):
    Phi, _, y = offset_problem()
    with pytest.raises(spcli.InputError, match="y_sigma"):
        spcli.recover(Phi, y, 2, y_sigma=y_sigma)


@pytest.mark.parametrize("side", [32, 33])
def test_a_scanners_lines_are_refused_and_then_read(side):
    image = np.zeros((side, side))
    image[10, 12] = 1
    grid = np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(image), norm="ortho"))
    mask = np.zeros(image.shape)
    mask[::4] = mask[15:18] = 1
    with pytest.raises(spcli.InputError, match="give --centred"):
        spcli.recover(mask, grid, 1, sampling="fourier")
    np.savez("scan.npz", mask=mask, grid=grid)
    done = cli("recover", "scan.npz:mask", "scan.npz:grid", "--sampling", "fourier", "--centered", "--out", "x.npy")
    assert error(np.load("x.npy"), image) < 1e-9 and "warning" not in done.stderr


def test_a_centred_spectrum_under_a_uniform_mask_is_refused():
    rng = np.random.default_rng(0)
    blob = np.outer(*2 * [np.hanning(16)])
    mask = rng.random(blob.shape) < 0.6
    grid = np.fft.fft2(blob, norm="ortho")
    with pytest.raises(spcli.InputError, match="give --centred"):
        spcli.recover(mask, np.fft.fftshift(grid), 2, sampling="fourier")
    assert not said(spcli.recover(mask, grid, 2, "sp", sampling="fourier"), "centred")
    assert said(spcli.recover(mask, grid, 2, "sp", sampling="fourier", centred=True), "drop --centred")


def test_walsh_is_hadamard_by_sign_changes_and_indices_keep_their_order():
    def walsh(side):
        H = scipy.linalg.hadamard(side) / side**0.5
        return H[np.argsort(np.count_nonzero(np.diff(H), axis=1))]

    image = np.zeros((8, 16))
    image[[1, 6], [3, 12]] = 1, -2
    grid = walsh(8) @ image @ walsh(16).T
    listed = np.random.default_rng(0).permutation(128)[:50]
    for indices in (listed, np.column_stack(np.divmod(listed, 16))):
        for y in (grid.flat[listed], grid):
            assert error(spcli.recover(indices, y, 2, sampling="walsh", shape="8x16").x, image) < 1e-9
    with pytest.raises(spcli.InputError, match="count from 0"):
        spcli.recover([1, 5, 128], [1, 2, 3], 1, sampling="walsh", shape="8x16")


def test_haar_takes_a_column_as_a_vector_and_padding_raises_no_doubt():
    rng = np.random.default_rng(0)
    steps = np.repeat([1.0, 3, -1, 2], 64)
    Phi = rng.standard_normal((40, 256))
    assert error(spcli.recover(Phi, Phi @ steps, basis="haar", shape="256x1").x.ravel(), steps) < 1e-9
    steps = np.repeat([1.0, 3, -1], 100)
    Phi = rng.standard_normal((150, 300))
    for solver in ("omp", "l1"):
        found = spcli.recover(Phi, Phi @ steps, solver=solver, basis="haar")
        assert error(found.x, steps) < 1e-9 and found.doubts == ()


def test_a_later_change_of_y_changes_no_answer():
    Phi, x, _ = offset_problem()
    Y = np.column_stack([Phi @ x, 2 * Phi @ x])
    expected = np.linalg.norm(Y[:, 1])
    answers = [spcli.recover(form, Y, 2) for form in (Phi, scipy.sparse.csr_array(Phi))]
    Y[:] = 1
    for found in answers:
        assert (found[1].y_norm, found[1].residual_norm) == pytest.approx((expected, 0), abs=1e-9)


def test_the_estimator_passes_scikit_learns_checks():
    results = check_estimator(spcli.SparseRegression(), on_skip=None)
    assert {result["status"] for result in results} <= {"passed", "skipped"} and len(results) > 40


def test_a_grid_search_finds_the_sparsity():
    Phi, x, y = offset_problem()
    y = y + 0.3 * np.random.default_rng(1).standard_normal(60)
    search = GridSearchCV(spcli.SparseRegression(), {"K": [1, 2, 8]}).fit(Phi, y)
    assert search.best_params_ == {"K": 2} and error(search.best_estimator_.coef_, x) < 0.1


def test_a_pylops_blur_is_undone():
    import pylops

    blur = pylops.signalprocessing.Convolve1D(200, h=np.array([0.25, 0.5, 1, 0.5, 0.25]), offset=2)
    spikes = np.zeros(200)
    spikes[[40, 90, 150]] = 1, -2, 3
    assert error(spcli.recover(blur, blur @ spikes, K=3, solver="omp").x, spikes) < 1e-6
