"""`recover`, the command and the estimator give the right answer with no flags."""

import os
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import pywt
import scipy.fft
import scipy.optimize
import tifffile
from PIL import Image
from scipy.integrate import solve_ivp
from scipy.sparse import csr_array
from scipy.sparse.linalg import aslinearoperator
from sklearn.datasets import load_diabetes, load_digits
from sklearn.linear_model import LinearRegression

import spcli
from spcli.io.reader import read_array
from tests.helpers import cli, error, refusal, rows, write


@pytest.fixture
def g():
    return np.random.default_rng(0)


def support(*arguments, **options):
    return spcli.recover(*arguments, **options).support.tolist()


def test_a_noisy_problem_gets_few_entries():
    for trial in range(3):
        p = spcli.problem(m=128, N=256, K=10, snr=20, trial=trial)
        found = spcli.recover(p.Phi, p.y)
        assert 7 <= found.support.size <= 11 and error(found.x, p.x) < 0.07
        assert (np.diff(found.residual_history) < 0).all()


def test_the_estimator_picks_one_column(g, warned):
    X = g.standard_normal((50, 8))
    model = spcli.SparseRegression().fit(X, 1 + 2 * X[:, 2] + 0.1 * g.standard_normal(50))
    assert model.coef_.nonzero()[0].tolist() == [2] and model.complexity == 2 and not warned()
    assert [model.coef_[2], model.intercept_] == pytest.approx([2, 1], abs=0.05)


def test_two_ricker_wavelets(g):
    d = 0.08 * np.pi * (np.arange(50)[:, None] - np.arange(50))
    A = (1 - 2 * d**2) * np.exp(-(d**2))
    for _ in range(3):
        assert support(A, A[:, 15] - 0.5 * A[:, 32] + 0.02 * g.standard_normal(50)) == [15, 32]


def test_two_smooth_bumps(g):
    A = np.exp(-(((np.linspace(0, 1, 20)[:, None] - np.linspace(0, 1, 40)) / 0.2) ** 2))
    for _ in range(5):
        assert support(A, A[:, 10] + 0.8 * A[:, 30] + 0.001 * g.standard_normal(20)) == pytest.approx([10, 30], abs=1)


@pytest.mark.parametrize("K", [None, 2, 4])
def test_two_powers(K):
    u = np.linspace(1, 3, 30)
    assert spcli.recover(u[:, None] ** np.arange(6), 2 * u - u**2, K).x == pytest.approx([0, 2, -1, 0, 0, 0], abs=1e-9)


def test_a_tiny_system():
    A = np.array(
        [[int(digit) for digit in row] for row in ("233233301", "211232023", "021301310", "333312323", "201212130")]
    )
    assert support(A, 3 * A[:, 0] + 2 * A[:, 1]) == [0, 1]


def test_a_tiny_square_system_with_no_sparse_answer_is_solved_with_a_warning(g, warned):
    A, x = g.standard_normal((3, 3)), g.uniform(1, 2, 3)
    found = spcli.recover(A, A @ x)
    assert error(found.x, x) < 1e-9 and "fits any noise too" in found.doubts[0] and warned()


def test_a_larger_square_system_is_solved_exactly_only_if_asked(g):
    A, x = g.standard_normal((30, 30)), g.uniform(1, 2, 30)
    assert spcli.recover(A, A @ x).doubts and error(spcli.recover(A, A @ x, tol=0).x, x) < 1e-9


def test_a_table_with_one_row_more_than_columns_is_not_interpolated(g):
    for X in g.standard_normal((5, 21, 20)):
        y = X[:, 3] + 0.8 * g.standard_normal(21)
        assert spcli.SparseRegression().fit(X, y).score(X, y) < 0.9999


def test_the_terms_of_the_logistic_equation():
    t = np.linspace(0, 10, 200)
    u = 1 / (1 + 19 * np.exp(-t))
    found = spcli.recover(u[:, None] ** np.arange(6), np.gradient(u, t, edge_order=2))
    assert found.support.tolist() == [1, 2] and found.x[1:3] == pytest.approx([1, -1], abs=1e-3)


def test_a_small_true_term_under_noise_is_no_error_of_the_model(g):
    u = np.linspace(-1, 1, 200)
    assert support(u[:, None] ** np.arange(6), 100 * u + u**2 + 0.1 * g.standard_normal(200)) == [1, 2]


def lorenz(t, u):
    return 10 * (u[1] - u[0]), u[0] * (28 - u[2]) - u[1], u[0] * u[1] - 8 / 3 * u[2]


@pytest.mark.parametrize("step", [0.002, 0.01])
def test_pysindy_finds_lorenzs_equations(step):
    pysindy = pytest.importorskip("pysindy")
    t = np.arange(0, 5, step)
    u = solve_ivp(lorenz, (0, 5), [-8, 8, 27], t_eval=t, rtol=1e-9, atol=1e-9).y.T
    expected = np.zeros((3, 10))
    expected[[0, 0, 1, 1, 1, 2, 2], [1, 2, 1, 2, 6, 3, 5]] = -10, 10, 28, -1, -1, -8 / 3, 1
    model = pysindy.SINDy(optimizer=spcli.SparseRegression()).fit(u, t=t)
    assert model.complexity == 7 and model.coefficients() == pytest.approx(expected, rel=15 * step)


@pytest.mark.parametrize("is_ensemble", [False, True])
def test_pysindy_finds_a_constant_term(is_ensemble):
    pysindy = pytest.importorskip("pysindy")
    t = np.linspace(0, 4, 400)
    optimizer = spcli.SparseRegression()
    if is_ensemble:
        np.random.seed(0)
        optimizer = pysindy.EnsembleOptimizer(optimizer, bagging=True, n_models=5)
    model = pysindy.SINDy(optimizer=optimizer).fit((2 - 1.5 * np.exp(-1.5 * t))[:, None], t=t)
    assert model.complexity == 2 and model.coefficients()[0] == pytest.approx([3, -1.5, 0], abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_three_sources_of_unequal_size(seed):
    rng = np.random.default_rng(seed)
    degrees = np.arange(-89, 90)
    A = np.exp(1j * np.pi * np.outer(np.arange(12), np.sin(np.radians(degrees))))
    Y = A[:, np.isin(degrees, [-20, 10, 60])] * [1, 3, 2] @ rng.standard_normal((3, 60)).view(complex)
    Y += 10 ** (-1 - seed % 3 / 2) * 14**0.5 * rng.standard_normal((12, 60)).view(complex)
    assert degrees[spcli.recover(A, Y, joint=True)[0].support].tolist() == [-20, 10, 60]


@pytest.mark.parametrize("vectors", [1, 40])
@pytest.mark.parametrize(("solver", "K"), [("l1", None), ("sp", 6), ("omp", 6), ("auto", None)])
def test_single_precision_leaves_no_dust(solver, K, vectors, g):
    A, X = g.standard_normal((30, 90)).astype(np.float32), np.zeros((90, vectors), np.float32)
    X[[4, 40, 77]] = g.uniform(1, 2, (3, vectors)) * [[1], [-1], [1e-4 if solver == "l1" else 1]]
    x = spcli.recover(A, A @ X, K, solver).x
    assert ((x.reshape(X.shape) != 0) == (X != 0)).all()


def test_a_file_in_single_precision_leaves_no_dust(g):
    A = g.standard_normal((30, 90)).astype(np.float32)
    np.savez("d.npz", A=A, y=A[:, 3] * 1.7 - A[:, 8])
    assert "counted from 0): 3 8\n" in cli("recover", "d.npz:A", "d.npz:y", "--solver", "l1").stdout


def test_an_ill_conditioned_matrix_leaves_no_dust():
    for trial in range(10):
        p = spcli.problem(m=30, N=90, K=3, matrix="conditioned(condition=1e6)", trial=trial)
        assert support(p.Phi, p.y, solver="l1") == sorted(p.support)


def test_a_table_gets_an_intercept():
    data = load_diabetes(scaled=False)
    pd.DataFrame(data.data, columns=data.feature_names).assign(y=data.target).to_csv("d.csv", index=False)
    assert "warning" not in cli("recover", "d.csv", "--target", "y", "--out", "x.csv").stderr
    fit = {row["column"]: float(row["value"]) for row in rows("x.csv")}
    assert fit["s1"] <= 0 and fit["s5"] > 40 and fit["bmi"] > 5 and fit["(intercept)"] < -200
    assert "intercept:" not in cli("recover", "d.csv", "--target", "y", "--no-intercept").stdout


def test_a_constant_column_takes_the_constant(g):
    table = pd.DataFrame(g.standard_normal((30, 3)), columns=list("abc")).assign(two=2)
    table.assign(y=5 + 3 * table.b).to_csv("t.csv", index=False)
    cli("recover", "t.csv", "--target", "y", "--out", "x.csv")
    assert {row["column"]: float(row["value"]) for row in rows("x.csv")} == pytest.approx(
        {"a": 0, "b": 3, "c": 0, "two": 2.5}
    )


def test_sample_weights_give_weighted_least_squares(g):
    X, weights = g.standard_normal((60, 8)), np.r_[0, g.uniform(0.1, 10, 59)]
    y = 1 + 2 * X[:, 2] + 0.1 * g.standard_normal(60) + 100 * (weights == 0)
    ours = spcli.SparseRegression().fit(X, y, sample_weight=weights)
    theirs = LinearRegression().fit(X[:, [2]], y, sample_weight=weights)
    assert [*ours.coef_[ours.coef_ != 0], ours.intercept_] == pytest.approx([*theirs.coef_, theirs.intercept_])


def test_a_first_column_that_counts_is_refused_until_it_is_settled():
    write("t.csv", "dose,b,y\n" + "".join(f"{n},{n % 3 / 2},{2 * n}\n" for n in range(1, 13)))
    assert "give --index or --no-index" in refusal("recover", "t.csv", "--target", "y")
    assert re.search(r"dose +2\n", cli("recover", "t.csv", "--target", "y", "--no-index").stdout)
    write("A.csv", "".join(f"{n},{n % 3 / 2}\n" for n in range(1, 13)))
    write("y.csv", "".join(f"{2 * n}.0\n" for n in range(1, 13)))
    assert "give --index or --no-index" in refusal("recover", "A.csv", "y.csv")


def test_a_mask_of_booleans_is_the_same_in_a_tiff_and_a_png(g):
    mask = g.random((6, 9)) < 0.3
    tifffile.imwrite("a.tif", mask)
    Image.fromarray(mask).save("b.tif")
    Image.fromarray(mask).save("c.png")
    assert all((read_array(name) == mask).all() for name in ("a.tif", "b.tif", "c.png"))


@pytest.mark.parametrize("solver", ["auto", "sp", "omp"])
@pytest.mark.parametrize(("m", "N"), [(40, 120), (300, 600)])
def test_an_operator_with_unequal_columns_is_solved_as_its_array_is(solver, m, N, g):
    A, x = g.standard_normal((m, N)) * 10 ** g.uniform(-1.5, 1.5, N), np.zeros(N)
    x[g.choice(N, m // 10, replace=False)] = 1
    x /= np.linalg.norm(A, axis=0)
    assert error(spcli.recover(aslinearoperator(A), A @ x, m // 10, solver).x, x) < 1e-8


@pytest.mark.parametrize(("N", "solver"), [(128, "auto"), (128, "l1"), (8192, "sp")])
def test_indices_drawn_with_replacement(N, solver, g):
    signal = scipy.fft.idct(np.eye(1, N, 3)[0] - 2 * np.eye(1, N, 20)[0], norm="ortho")
    indices = g.integers(0, N, N // 2)
    found = spcli.recover(indices, signal[indices], 2, solver, sampling="samples", shape=N, basis="dct")
    assert error(found.x, signal) < 1e-8


def test_l1_says_that_it_minimised_a_weighted_norm(g, warned):
    A, y = g.standard_normal((10, 30)) * g.uniform(0.2, 5, 30), g.standard_normal(10)
    found = spcli.recover(A, y, solver="l1")
    least = scipy.optimize.linprog(np.tile(np.linalg.norm(A, axis=0), 2), A_eq=np.hstack([A, -A]), b_eq=y).fun
    assert found.weights @ np.abs(found.x) == pytest.approx(least) and "give normalize=False" in warned()
    assert spcli.recover(A, y, solver="l1", normalize=False).weights is None and "normalize" not in warned()
    np.savez("d.npz", A=A, y=y)
    assert "weighted by its column's norm" in cli("recover", "d.npz:A", "d.npz:y", "--solver", "l1").stdout


@pytest.mark.parametrize("vectors", [1, 3, 40])
def test_a_failed_fit_is_one_warning_at_the_callers_line(vectors):
    p = spcli.problem(m=20, N=60, K=3, vectors=vectors)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        spcli.recover(p.Phi, p.y, solver="l1", normalize=False)
        assert not caught
        for K in (1, 2):
            spcli.recover(p.Phi, p.y, K, "omp")
    assert [(warning.category, warning.filename) for warning in caught] == [(spcli.ResultWarning, __file__)]


def test_K_is_a_limit_and_too_small_a_one_is_a_warning(warned):
    p = spcli.problem(m=40, N=100, K=5, signal="rademacher")
    assert support(p.Phi, p.y, 12) == sorted(p.support) and not warned()
    found = spcli.recover(p.Phi, p.y, 4)
    assert set(found.support) < set(p.support) and "raise K" in found.doubts[0] and warned()


@pytest.mark.parametrize("trial", range(3))
def test_the_true_K_does_no_harm(trial):
    for p in (spcli.problem(m=32, N=64, K=15, trial=trial), spcli.problem(m=32, N=64, K=6, snr=15, trial=trial)):
        with_K, without = (spcli.recover(p.Phi, p.y, K) for K in (p.K, None))
        assert with_K.support.size <= p.K and error(with_K.x, p.x) <= 1.05 * error(without.x, p.x) + 1e-9


def test_tol_and_noise_norm_are_met(g):
    A = g.standard_normal((60, 120))
    y = A[:, :4] @ [10, 5, 1, 0.5] + 0.01 * g.standard_normal(60)
    assert support(A, y, tol=0.2) == [0, 1]
    assert support(A, y, noise_norm=0.1) == [0, 1, 2, 3]
    assert spcli.recover(A, y, noise_norm=0.05).residual_norm <= 0.05
    assert spcli.recover(A, y, tol=5e-4).residual_norm <= 5e-4 * np.linalg.norm(y)


@pytest.mark.parametrize("snr", [None, 20])
def test_a_first_command_on_a_small_problem_compiles_nothing(snr):
    p = spcli.problem(m=64, N=128, K=5, snr=snr, signal="rademacher")
    np.savez("d.npz", A=p.Phi, y=p.y)
    cli("recover", "d.npz:A", "d.npz:y", "--out", "x.npy", env=os.environ | {"NUMBA_CACHE_DIR": "cache"})
    assert np.load("x.npy") == pytest.approx(spcli.recover(p.Phi, p.y).x) and not list(Path().rglob("*.nbc"))


def test_the_kernels_run_although_numba_is_switched_off():
    p = spcli.problem(m=20, N=40, K=2)
    np.savez("d.npz", A=p.Phi, y=p.y)
    cli(
        "recover", "d.npz:A", "d.npz:y", "--solver", "l1", "--out", "x.npy", env=os.environ | {"NUMBA_DISABLE_JIT": "1"}
    )
    assert error(np.load("x.npy"), p.x) < 1e-9


@pytest.mark.parametrize("form", [np.array, csr_array, aslinearoperator])
@pytest.mark.parametrize("factors", [(1, 1), (1, -1, 1), (1, 0, 0, 0)], ids=["copies", "signs", "zeros"])
def test_rows_that_add_nothing_do_not_make_noise_an_exact_fit(factors, form, g):
    A = g.standard_normal((40, 100))
    y = A[:, [3, 70]] @ [1, -2] + 0.05 * g.standard_normal(40)
    A, y = np.vstack([factor * A for factor in factors]), np.outer(factors, y).ravel()
    found = spcli.recover(form(A), y)
    assert found.support.tolist() == [3, 70] and found.residual_norm == pytest.approx(np.linalg.norm(y - A @ found.x))


def test_copies_of_mere_noise_are_a_failed_fit(g):
    found = spcli.recover(np.tile(g.standard_normal((40, 100)), (5, 1)), np.tile(g.standard_normal(40), 5))
    assert not found.support.size and "100.00% of ‖y‖ is unexplained" in found.doubts[0]


def test_copies_with_an_intercept_and_weights_count_once(g):
    for A in g.standard_normal((8, 40, 100)):
        sigmas = np.tile(g.uniform(0.03, 0.06, 40), 2)
        A, y = np.tile(A, (2, 1)), np.tile(3 + A[:, 7] + sigmas[:40] * g.standard_normal(40), 2)
        found = spcli.recover(A, y, intercept=True, y_sigma=sigmas)
        assert 7 in found.support and found.support.size <= 2
        assert found.residual_norm == pytest.approx(np.linalg.norm((y - A @ found.x - found.intercept) / sigmas))


@pytest.mark.parametrize("dtype", [np.complex64, complex])
def test_both_halves_of_a_noisy_real_signals_spectrum(dtype, g):
    mask = g.random(128) < 0.2
    mask |= np.roll(mask[::-1], 1)
    signal = np.isin(np.arange(128), [9, 50, 77]) + 0.02 * g.standard_normal(128)
    spectrum = np.fft.fft(signal.astype(dtype), norm="ortho")
    assert support(mask, spectrum[mask], sampling="fourier", real=True) == [9, 50, 77]


@pytest.mark.parametrize("levels", [3, 12, 30])
def test_the_levels_of_a_factor_are_fitted_exactly(levels, g):
    X = np.eye(levels)[np.arange(120) % levels]
    y = X @ g.standard_normal(levels)
    assert spcli.SparseRegression().fit(X, y).predict(X) == pytest.approx(y)


def test_loud_noise_is_not_kept_because_the_system_is_square(g):
    signal = pywt.data.demo_signal("Doppler", 256)
    noisy = signal + signal.std() * g.standard_normal(256)
    found = spcli.recover(np.ones(256), noisy, sampling="samples", basis="db4")
    assert found.support.size < 30 and error(found.x, signal) < 0.7 * error(noisy, signal)


@pytest.mark.parametrize(("share", "most"), [(0.5, 2), (20, 0)])
def test_a_generous_noise_norm_gives_fewer_entries(share, most, g):
    A = g.standard_normal((60, 150))
    y = A[:, :4] @ [3, -2, 1, 0.5] + 0.05 * g.standard_normal(60)
    assert set(support(A, y, noise_norm=share * np.linalg.norm(y))) <= set(range(most))


def test_a_tolerance_of_zero_is_a_tolerance(g):
    A = g.standard_normal((20, 50))
    assert spcli.recover(A, A[:, 3] + 0.01 * g.standard_normal(20), tol=0).residual_norm < 1e-10


@pytest.mark.parametrize("form", [np.array, csr_array])
@pytest.mark.parametrize("shape", [(), (2,)])
def test_an_indicator_that_was_constant_in_training_does_not_switch_the_intercept_off(form, shape, g):
    X = np.column_stack([g.standard_normal((40, 3)), np.arange(40) > 0])
    y = np.multiply.outer(1000 + X[:, 0], np.ones(shape))
    assert spcli.SparseRegression().fit(form(X[1:]), y[1:]).predict(form(X[:2])) == pytest.approx(y[:2])


def test_ordinary_tables_draw_no_doubt(g):
    digits = load_digits()  # three of its pixels are always 0
    assert not spcli.SparseRegression().fit(digits.data, digits.target).recovery_.doubts
    t = np.linspace(0, 1, 2000)
    assert not spcli.recover(t[:, None] ** [1, 2, 3], t + 0.05 * g.standard_normal(2000)).doubts


def test_a_doubt_calls_a_tables_columns_by_name(g):
    table = pd.DataFrame(g.standard_normal((30, 2)), columns=["age", "metres"]).assign(feet=lambda t: t.metres / 0.3048)
    y = table.metres + 0.1 * g.standard_normal(30)
    table.assign(y=y).to_csv("t.csv")
    (doubt,) = spcli.SparseRegression().fit(table, y).recovery_.doubts
    for said in (cli("recover", "t.csv", "--target", "y").stderr, doubt):
        assert "'metres'" in said and "'feet'" in said


@pytest.mark.parametrize("form", ["${}.50", "-${}", "{} kg", "{},5 €"])
def test_a_column_of_amounts_is_refused_and_not_left_out(form):
    write("t.csv", "a;price;y\n" + "".join(f"{n % 3};{form.format(n * n)};{n}\n" for n in range(2, 9)))
    assert "line 2, column 'price'" in refusal("recover", "t.csv", "--target", "y")


def test_dates_and_addresses_are_left_out_for_the_right_reason():
    lines = [f"{n % 3},2024-03-1{n},{n} {'Elm' if n % 2 else 'Oak'},{n}\n" for n in range(2, 9)]
    write("t.csv", "a,day,street,y\n" + "".join(lines))
    notes = cli("recover", "t.csv", "--target", "y").stderr
    assert "'day' is left out: it holds dates" in notes and "'street' is left out: it holds words" in notes


def test_sbl_takes_smooth_bumps(g):
    A = np.exp(-(((np.linspace(0, 1, 20)[:, None] - np.linspace(0, 1, 40)) / 0.2) ** 2))
    for _ in range(5):
        clean = A[:, 10] + 0.8 * A[:, 30]
        assert error(A @ spcli.recover(A, clean + 0.001 * g.standard_normal(20), solver="sbl").x, clean) < 0.01


def test_a_centred_spectrum_is_refused_until_it_is_settled(g):
    image = np.pad(np.ones((8, 8)), 12)
    spectrum = np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(image), norm="ortho"))
    mask = g.random((32, 32)) < 0.5
    with pytest.raises(spcli.InputError, match="--centred"):
        spcli.recover(mask, mask * spectrum, sampling="fourier")
    assert error(spcli.recover(mask, mask * spectrum, sampling="fourier", centred=True).x, image) < 1e-8


def test_a_square_noisy_regression_is_as_sparse_as_one_with_a_row_more():
    for trial in range(3):
        p = spcli.problem(m=100, N=100, K=10, snr=5, trial=trial, shared=True)
        found = spcli.recover(p.Phi, p.y, noise_norm=p.noise_norm)
        assert found.support.size < 25 and np.linalg.norm(found.x - p.x) < 0.7 * np.linalg.norm(p.x)
