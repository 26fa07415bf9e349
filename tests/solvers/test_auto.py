"""`auto` on signals that are only compressible, on sparse ones that resemble them, and on fine grids."""

import itertools

import numpy as np
import pytest
import pywt
import scipy.fft
from scipy.sparse.linalg import aslinearoperator

import spcli
from spcli.solvers.coherent import best_exchange, best_subsets
from tests.helpers import error

ONE_DB = 10 ** (1 / 20)


@pytest.mark.parametrize("snr", [np.inf, 40])
def test_an_ecg_is_recovered_as_well_as_by_l1(snr):
    rng = np.random.default_rng(0)
    ecg = pywt.data.ecg()[:256:2].astype(float)
    Phi = (rng.random((64, 128)) < 0.12).astype(float)
    y = Phi @ ecg
    y += 10 ** (-snr / 20) * y.std() * rng.standard_normal(64)
    by_auto, by_l1 = (spcli.recover(Phi, y, solver=solver, basis="dct") for solver in ("auto", "l1"))
    assert error(by_auto.x, ecg) < ONE_DB * error(by_l1.x, ecg)


def test_a_photograph_through_an_operator_is_recovered_as_well_as_by_l1(monkeypatch):
    monkeypatch.setattr("spcli.recovery.recover.EXPLICIT_ENTRIES", 0)
    patch = scipy.fft.dctn(pywt.data.camera()[::48, ::48].astype(float), norm="ortho").ravel()
    Phi = np.random.default_rng(0).standard_normal((60, patch.size))
    by_auto = spcli.recover(aslinearoperator(Phi), Phi @ patch, solver="auto")
    assert error(by_auto.x, patch) < ONE_DB * error(spcli.recover(Phi, Phi @ patch, solver="l1").x, patch)


@pytest.mark.parametrize("trial", range(2))
def test_a_noisy_sparse_signal_keeps_its_support_past_the_l1_threshold(trial):
    p = spcli.problem(m=64, N=128, K=25, snr=40, signal="zero-one", trial=trial)
    assert spcli.recover(p.Phi, p.y, solver="auto").support.tolist() == sorted(p.support)


def test_the_small_entries_of_an_exact_signal_are_not_taken_for_noise():
    for trial in range(6):
        p = spcli.problem(m=64, N=256, K=24, trial=trial)
        x = p.x.copy()
        x[p.support[8:]] *= 0.01
        assert error(spcli.recover(p.Phi, p.Phi @ x, solver="auto").x, x) < 1e-8


@pytest.mark.parametrize("seed", range(2))
def test_five_directions_are_found_on_a_grid_of_one_degree(seed):
    rng = np.random.default_rng(seed)
    degrees, sources = np.arange(-90, 90), [-80, -50, -20, 40, 60]
    steering = np.exp(1j * np.pi * np.outer(np.arange(10), np.sin(np.radians(degrees))))
    snapshots = steering[:, np.isin(degrees, sources)] @ rng.standard_normal((5, 40)).view(complex)
    snapshots += 0.01 * rng.standard_normal((10, 40)).view(complex)
    found = spcli.recover(steering, snapshots, solver="auto", joint=True)
    assert degrees[found[0].support].tolist() == sources


def test_blurred_spikes_are_told_apart_when_joint_and_nonnegative():
    rng = np.random.default_rng(0)
    blur = np.exp(-((np.arange(80)[:, None] - np.arange(80)) ** 2) / 32)
    spikes = [12, 40, 43, 51, 70]
    Y = blur[:, spikes] @ rng.uniform(0.5, 2, (5, 10)) + 0.01 * rng.standard_normal((80, 10))
    assert spcli.recover(blur, Y, solver="auto", joint=True, nonnegative=True)[0].support.tolist() == spikes


def test_the_best_exchange_is_that_of_an_exhaustive_search():
    rng = np.random.default_rng(0)
    A, Y = rng.standard_normal((8, 30)).view(complex), rng.standard_normal((8, 6)).view(complex)
    T = [0, 1, 2, 3]
    exchanges = [sorted({*T, new} - {old}) for old, new in itertools.product(T, range(4, 15))]
    expected = min(exchanges, key=lambda columns: np.linalg.lstsq(A[:, columns], Y)[1].sum())
    assert best_exchange(A, Y, np.array(T)).tolist() == expected


@pytest.mark.parametrize("shape", [(5, 7), (40, 7)])
def test_the_best_subsets_are_those_of_an_exhaustive_search(shape):
    rng = np.random.default_rng(0)
    A, y = 1 + 0.3 * rng.standard_normal(shape), rng.standard_normal(shape[0])
    for size, T in zip(range(1, 5), best_subsets(A, y), strict=False):
        subsets = map(list, itertools.combinations(range(7), size))
        assert T.tolist() == min(subsets, key=lambda columns: np.linalg.lstsq(A[:, columns], y)[1].sum())


@pytest.mark.parametrize("model", [{"K": 15}, {"K": 20, "matrix": "fourier", "signal": "complex-gaussian"}], ids=str)
def test_the_random_search_recovers_what_the_other_attempts_miss(model):
    problems = [spcli.problem(m=32, N=128, trial=trial, seed=5, **model) for trial in range(6)]
    without, with_it = (
        {p.x.tobytes() for p in problems if error(spcli.recover(p.Phi, p.y, max_iterations=steps).x, p.x) < 1e-8}
        for steps in (0, 400)
    )
    assert without < with_it


def test_equal_entries_beneath_a_few_large_ones_are_not_taken_for_noise():
    p = spcli.problem(m=128, N=512, K=24, signal="rademacher")
    x = p.x.copy()
    x[p.support[:4]] *= 10
    assert error(spcli.recover(p.Phi, p.Phi @ x).x, x) < 1e-8
