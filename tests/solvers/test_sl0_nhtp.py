"""SL0 and NHTP against their printed rules, and against the solvers that they must beat."""

import numpy as np
import pytest

import spcli
from tests.helpers import error
from tests.solvers.tracing import traced, with_unit_columns

both = pytest.mark.parametrize("solver", ["sl0", "nhtp"])


def plain_sl0(Phi, y, noise_norm, widths):
    inverse = np.linalg.pinv(Phi)
    x = inverse @ y
    for sigma in np.repeat(2 * np.abs(x).max() * 0.9 ** np.arange(widths), 3):
        x = x - 2 * x * np.exp(-(np.abs(x) ** 2) / sigma**2)
        if np.linalg.norm(y - Phi @ x) > noise_norm:
            x = x + inverse @ (y - Phi @ x)
        yield x


@pytest.mark.parametrize("matrix", ["gaussian", "fourier"])
@pytest.mark.parametrize("share", [0, 0.15])
def test_sl0_makes_the_steps_of_its_papers(matrix, share):
    p = with_unit_columns(m=30, N=60, K=3, matrix=matrix)
    noise_norm = share * np.linalg.norm(p.y)
    options = {"noise_norm": noise_norm}
    iterates, _ = traced("sl0", options, p.Phi, p.y, None, most=60)
    np.testing.assert_allclose(iterates, list(plain_sl0(p.Phi, p.y, noise_norm, 20)), atol=1e-9)


def test_sl0_leaves_a_residual_within_the_noise_unprojected():
    p = with_unit_columns(m=30, N=60, K=3, snr=20)
    noise_norm = np.linalg.norm(p.y - p.Phi @ p.x)
    _, solution = traced("sl0", {"noise_norm": noise_norm, "step": 1}, p.Phi, p.y, None)
    assert 0.1 * noise_norm < max(solution.history[:-1]) <= noise_norm


def test_nhtp_fits_where_that_lowers_the_residual_and_otherwise_thresholds():
    p = with_unit_columns(m=30, N=60, K=13, seed=1)
    rows = np.linalg.svd(p.Phi, full_matrices=False)[2] * 2**0.5  # so that the columns' mean energy is exactly 1
    y = rows @ p.x
    iterates, _ = traced("nhtp", {"step": 4}, rows, y, 13, most=20)
    x, kinds = np.zeros(60), set()
    for iterate in iterates:
        moved = x + 4 * rows.T @ (y - rows @ x)
        T = np.argsort(-np.abs(moved))[:13]
        fitted = np.linalg.lstsq(rows[:, T], y)[0]
        is_lower = np.linalg.norm(y - rows[:, T] @ fitted) <= np.linalg.norm(y - rows @ x)
        kinds.add(bool(is_lower))
        x = np.zeros(60)
        x[T] = fitted if is_lower else moved[T]
        np.testing.assert_allclose(iterate, x, atol=1e-8)
    assert kinds == {True, False}


@both
def test_they_recover_most_signals_where_htp_recovers_few(solver):
    problems = [spcli.problem(m=64, N=256, K=22, signal="gaussian", trial=trial) for trial in range(20)]

    def successes(name):
        return sum(error(spcli.recover(p.Phi, p.y, 22, name).x, p.x) < 1e-6 for p in problems)

    assert successes("htp") <= 10
    assert successes(solver) >= 15


@both
@pytest.mark.parametrize(("m", "N", "matrix"), [(48, 96, "gaussian"), (48, 96, "fourier"), (96, 48, "gaussian")])
@pytest.mark.parametrize("scale", [1, 1e-8])
def test_given_the_noise_they_return_the_fit_on_the_true_support(solver, m, N, matrix, scale):
    p = spcli.problem(m=m, N=N, K=5, matrix=matrix, signal="rademacher", snr=25)
    noise_norm = np.linalg.norm(p.y - p.Phi @ p.x)
    found = spcli.recover(scale * p.Phi, p.y / scale, 5, solver, noise_norm=noise_norm / scale)
    assert found.support.tolist() == sorted(p.support)
    np.testing.assert_allclose(found.x[p.support] * scale**2, np.linalg.lstsq(p.Phi[:, p.support], p.y)[0])
