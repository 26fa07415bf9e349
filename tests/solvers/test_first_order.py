"""AMP, ISTA, FISTA, IHT and graded HTP, each beside a plain implementation of its paper."""

from itertools import islice

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import spcli
from spcli.linalg.dense import DenseMatrix
from spcli.solvers.first_order.amp import minimax_alpha
from spcli.solvers.first_order.proximal import squared_norm
from tests.helpers import error
from tests.solvers.tracing import traced, with_unit_columns


def soft(z, threshold):
    return np.sign(z) * np.maximum(np.abs(z) - threshold, 0)


def keep(z, K):
    return np.where(np.abs(z) >= np.sort(np.abs(z))[-K], z, 0)


def plain_amp(Phi, y, alpha):
    m, N = Phi.shape
    x, v = np.zeros(N), np.zeros(m)
    while True:
        v = y - Phi @ x + np.count_nonzero(x) / m * v
        x = soft(x + Phi.T @ v, alpha * np.linalg.norm(v) / m**0.5)
        yield x


def plain_proximal(Phi, y, lam, accelerated):
    step = 0.999 / np.linalg.norm(Phi, 2) ** 2
    x = z = np.zeros(Phi.shape[1])
    t = 1
    while True:
        before, x = x, soft(z + step * Phi.T @ (y - Phi @ z), step * lam)
        earlier, t = t, (1 + (1 + 4 * t * t) ** 0.5) / 2
        z = x + (earlier - 1) / t * (x - before) if accelerated else x
        yield x


def plain_iht(Phi, y, K, step):
    x = np.zeros(Phi.shape[1])
    while True:
        x = keep(x + step * Phi.T @ (y - Phi @ x), K)
        yield x


def plain_ghtp(Phi, y):
    x = np.zeros(Phi.shape[1])
    for size in range(1, len(y)):
        T = np.flatnonzero(keep(x + Phi.T @ (y - Phi @ x), size))
        x = np.zeros_like(x)
        x[T] = np.linalg.lstsq(Phi[:, T], y)[0]
        yield x


@pytest.mark.parametrize(
    ("solver", "options", "plain"),
    [
        ("amp", {"alpha": 1.2}, lambda p: plain_amp(p.Phi, p.y, 1.2)),
        ("ista", {"lam": 0.02}, lambda p: plain_proximal(p.Phi, p.y, 0.02, accelerated=False)),
        ("fista", {"lam": 0.02}, lambda p: plain_proximal(p.Phi, p.y, 0.02, accelerated=True)),
        ("iht", {}, lambda p: plain_iht(p.Phi, p.y, 30, 0.5)),
        ("ghtp", {}, lambda p: plain_ghtp(p.Phi, p.y)),
    ],
)
def test_the_iterates_are_the_papers(solver, options, plain):
    p = with_unit_columns(m=150, N=300, K=30, snr=30)
    ours, _ = traced(solver, options, p.Phi, p.y, 30, most=150)
    assert len(ours) >= 30
    np.testing.assert_allclose(ours, list(islice(plain(p), len(ours))), atol=1e-4)


@pytest.mark.parametrize(
    ("solver", "K", "plain"),
    [
        ("amp", 13, lambda p: plain_amp(p.Phi, p.y, 1.0)),
        ("iht", 11, lambda p: plain_iht(p.Phi, p.y, 11, 0.5)),
        ("ghtp", 17, lambda p: plain_ghtp(p.Phi, p.y)),
    ],
)
def test_as_many_recoveries_as_a_plain_loop(solver, K, plain):
    problems = [with_unit_columns(m=40, N=80, K=K, seed=seed) for seed in range(16)]
    theirs = sum(any(error(x, p.x) < 1e-4 for x in islice(plain(p), 300)) for p in problems)
    ours = sum(error(spcli.recover(p.Phi, p.y, K, solver).x, p.x) < 1e-4 for p in problems)
    assert 0 < theirs < 16
    assert ours >= theirs


def matching_lam(Phi, y):
    """At AMP's fixed point, λ is the size of the residual's correlations on the support."""
    x = traced("amp", {}, Phi, y, 50, most=60)[0][-1]
    return np.median(np.abs(Phi.T @ (y - Phi @ x))[x != 0])


def iterations_to_minus_35_dB(solver, signals, most, seed=0):
    rng = np.random.default_rng(seed)
    Phi = np.asfortranarray(rng.standard_normal((250, 500)) / 250**0.5)
    problems = []
    for _ in range(signals):
        x = rng.standard_normal(500) * (rng.random(500) < 0.1)
        problems.append((x, Phi @ x + 2e-5**0.5 * rng.standard_normal(250)))
    # A median, since on a few signals AMP oscillates and has no fixed point.
    options = {} if solver == "amp" else {"lam": np.median([matching_lam(Phi, y) for _, y in problems])}
    squares, energy = np.zeros(most), 0
    for x, y in problems:
        own = ((np.array(traced(solver, options, Phi, y, 50, most=most)[0]) - x) ** 2).sum(axis=1)
        squares += np.pad(own, (0, most - own.size), mode="edge")
        energy += x @ x
    return np.flatnonzero(squares <= 10**-3.5 * energy)[0] + 1


@pytest.mark.parametrize(("solver", "signals", "reported"), [("amp", 50, 25), ("fista", 8, 202), ("ista", 3, 3420)])
def test_iterations_to_minus_35_dB(solver, signals, reported):
    """The counts are those of Borgerding, Schniter and Rangan's code.

    The slowest signals decide a mean error, so a few signals tend to need fewer iterations than many.
    """
    assert reported / 2 <= iterations_to_minus_35_dB(solver, signals, most=int(1.25 * reported))


def test_amps_default_threshold_is_the_minimax_one():
    Phi = DenseMatrix(np.zeros((500, 250)))
    assert minimax_alpha(Phi, 50) == pytest.approx(1.1402, abs=2e-3)
    assert minimax_alpha(Phi, 250) == minimax_alpha(Phi, None)


def test_amp_recovers_complex_signals_past_the_real_transition():
    rng = np.random.default_rng(0)
    Phi = rng.standard_normal((200, 400)) + 1j * rng.standard_normal((200, 400))
    x = np.exp(2j * np.pi * rng.random(400)) * (np.arange(400) < 80)
    assert error(spcli.recover(Phi, Phi @ x, solver="amp").x, x) < 1e-6


@pytest.mark.parametrize("solver", ["amp", "iht"])
def test_divergence_is_reported(solver):
    p = spcli.problem(m=60, N=120, K=10)
    Phi = p.Phi + 0.3
    found = spcli.recover(Phi, Phi @ p.x, 10, solver)
    assert found.stop is spcli.Stop.DIVERGED
    assert found.residual_norm <= np.linalg.norm(Phi @ p.x)
    assert "diverged" in found.doubts[0]


@pytest.mark.parametrize("solver", ["ista", "fista"])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("phase", [1, 1 + 2j])
def test_the_limit_is_the_lassos_answer(solver, form, phase):
    p = spcli.problem(m=30, N=60, K=4, snr=30)
    Phi, y = 7 * p.Phi, phase * p.y
    found = spcli.recover(form(Phi), y, solver=solver, lam=0.5)
    assert (found.stop, found.lam) == ("optimal", 0.5)
    assert error(found.x, spcli.recover(Phi, y, solver="lasso", lam=0.5, gap=1e-9).x) < 1e-4


@pytest.mark.parametrize("solver", ["amp", "fista"])
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_defaults_follow_the_scale_of_y(solver, scale):
    p = spcli.problem(m=48, N=80, K=3)
    found = spcli.recover(p.Phi, scale * p.y, solver=solver)
    assert error(found.x / scale, spcli.recover(p.Phi, p.y, solver=solver).x) < 1e-5


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1), (3, 3), (100, 200), (200, 100)])
def test_the_squared_norm(shape):
    Phi = np.random.default_rng(0).standard_normal(shape)
    assert squared_norm(DenseMatrix(Phi.T)) == pytest.approx(np.linalg.norm(Phi, 2) ** 2, rel=1e-3)


def test_ghtp_answers_noisy_data_with_K_entries():
    p = spcli.problem(m=40, N=80, K=5, signal="rademacher", snr=30)
    assert spcli.recover(p.Phi, p.y, 5, "ghtp").support.tolist() == sorted(p.support)


@pytest.mark.parametrize("solver", ["ista(lam=0.02)", "fista(lam=0.02)", "amp(alpha=1.3)"])
def test_the_compiled_step_is_the_general_one(solver, monkeypatch):
    p = with_unit_columns(m=61, N=131, K=8, snr=30)
    compiled = spcli.recover(p.Phi, p.y, solver=solver, max_iterations=37)
    monkeypatch.delattr("spcli.linalg.kernels.shrinking.shrinking_steps")
    with pytest.raises(AttributeError):
        spcli.recover(p.Phi, p.y, solver=solver)
    monkeypatch.setattr("spcli.solvers.first_order.stepper.DenseMatrix", type(None))
    general = spcli.recover(p.Phi, p.y, solver=solver, max_iterations=37)
    np.testing.assert_allclose(compiled.x, general.x, atol=1e-7)
    np.testing.assert_allclose(compiled.residual_history, general.residual_history, atol=1e-7)
