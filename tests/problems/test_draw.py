import numpy as np
import pytest
import scipy.fft

import spcli
from spcli.problems.registry import MATRICES, SIGNALS


@pytest.mark.parametrize("signal", [name for name, family in SIGNALS.items() if not family.is_dense])
def test_every_signal_has_its_support(signal):
    p = spcli.problem(K=9, signal=signal)
    assert sorted(p.support) == np.flatnonzero(p.x).tolist() and len(p.support) == p.K
    assert np.iscomplexobj(p.x) == (signal == "complex-gaussian")


@pytest.mark.parametrize("matrix", sorted(MATRICES.keys() - {"oversampled-dct", "equicorrelated", "uneven"}))
def test_columns_have_unit_energy(matrix):
    energies = np.linalg.norm(spcli.problem(K=1, matrix=matrix).Phi, axis=0) ** 2
    assert energies.mean() == pytest.approx(1, abs=0.03)
    assert np.allclose(energies, 1) == (matrix not in ("gaussian", "dct", "conditioned", "correlated"))


@pytest.mark.parametrize(("matrix", "transform"), [("fourier", scipy.fft.fft), ("dct", scipy.fft.dct)])
def test_partial_transforms_are_distinct_rows_of_scipys(matrix, transform):
    full = transform(np.eye(32), axis=0, norm="ortho")
    overlaps = spcli.problem(m=8, N=32, K=1, matrix=matrix).Phi @ full.conj().T / 2
    np.testing.assert_allclose(overlaps.real.max(axis=1), 1)
    assert len(set(overlaps.real.argmax(axis=1))) == 8


@pytest.mark.parametrize(
    ("signal", "sizes"),
    [
        ("zero-one", [1, 1, 1]),
        ("rademacher", [1, 1, 1]),
        ("power-law", [1 / 9, 1 / 4, 1]),
        ("exponential", np.exp([-1, -0.5, 0])),
    ],
)
def test_signal_magnitudes(signal, sizes):
    p = spcli.problem(K=3, signal=signal)
    np.testing.assert_allclose(np.sort(np.abs(p.x[p.x != 0])), sizes)
    np.testing.assert_allclose(p.y, p.Phi @ p.x)


@pytest.mark.parametrize("matrix", ["gaussian", "fourier"])
@pytest.mark.parametrize("perturbation", ["signal", "measurement"])
def test_a_level_is_the_root_mean_square_norm(perturbation, matrix):
    settings = {"m": 16, "N": 32, "K": 8, "signal": "zero-one", "matrix": matrix, "perturbation": perturbation}
    problems = [spcli.problem(level=0.3, trial=trial, **settings) for trial in range(300)]
    energies = [np.sum(np.delete(p.x, p.support) ** 2) + np.sum(np.abs(p.y - p.Phi @ p.x) ** 2) for p in problems]
    assert np.sqrt(np.mean(energies)) == pytest.approx(0.3, rel=0.03)
    np.testing.assert_allclose([p.perturbation_norm**2 for p in problems], energies)


def test_any_change_of_point_or_trial_gives_a_fresh_matrix():
    changes = [{}, {"trial": 1}, {"seed": 1}, {"K": 4}, {"signal": "zero-one"}]
    corners = [spcli.problem(**{"K": 3} | change).Phi[0, 0] for change in changes]
    assert len(set(corners)) == len(changes)
    assert spcli.problem(K=3).Phi[0, 0] == corners[0]


def test_the_structured_matrices_are_as_named():
    assert np.linalg.cond(spcli.problem(K=1, matrix="conditioned(condition=1000)").Phi) == pytest.approx(1000)
    assert set(np.count_nonzero(spcli.problem(K=1, matrix="sparse(d=5)").Phi, axis=0)) == {5}
    Phi = spcli.problem(K=1, matrix="correlated(rho=0.7)").Phi
    assert [np.diagonal(Phi.T @ Phi, lag).mean() for lag in (1, 2)] == pytest.approx([0.7, 0.49], abs=0.04)
    spectra = np.abs(np.fft.rfft(spcli.problem(K=1, matrix="real-fourier").Phi, axis=1)) > 1e-9
    assert (spectra.sum(axis=1) == 1).all() and set(spectra.sum(axis=0)) == {0, 2} and not spectra[:, [0, -1]].any()


def test_a_bernoulli_signal_has_a_binomial_count():
    counts = [spcli.problem(m=40, N=80, K=16, signal="bernoulli-gaussian", trial=trial).K for trial in range(400)]
    assert (np.mean(counts), np.var(counts)) == pytest.approx((16, 16 * 0.8), rel=0.2)


def test_shared_draws_share_all_they_can_within_a_trial_and_nothing_across_trials():
    few, many, later = (spcli.problem(shared=True, **at) for at in ({"K": 5}, {"K": 9}, {"K": 5, "trial": 1}))
    assert (few.Phi == many.Phi).all() and (few.x == many.x)[few.support].all()
    assert not (few.Phi == later.Phi).any() and set(few.support) != set(later.support)
    loud, quiet = (spcli.problem(K=5, snr=snr, shared=True) for snr in (10, 30))
    assert (loud.x == few.x).all() and (loud.Phi == few.Phi).all()
    np.testing.assert_allclose(loud.y - few.y, 10 * (quiet.y - few.y), atol=1e-12)
    assert np.sum(few.y**2) / np.sum((loud.y - few.y) ** 2) == pytest.approx(10)


def test_structured_signals():
    p = spcli.problem(K=12, block=4, vectors=3, nonnegative=True, shared=True)
    blocks = (p.x > 0).reshape(64, 12)
    assert p.y.shape == (128, 3) and blocks.all(axis=1).sum() == blocks.any(axis=1).sum() == 3 and p.x.min() == 0


def test_a_users_noise_may_round_all_of_y_to_zero():
    p = spcli.problem(m=8, N=16, K=2, noise=lambda rng, clean: np.round(clean, -3))
    assert not p.y.any()
    assert p.noise_norm == pytest.approx(np.linalg.norm(p.Phi @ p.x))


def test_the_families_of_the_second_suite_are_as_named():
    p = spcli.problem(K=9, signal="compressible")
    np.testing.assert_allclose(np.sort(np.abs(p.x))[::-1], 1 / np.arange(1, 257))
    assert np.abs(p.x[p.support]).min() == pytest.approx(1 / 9)
    block = scipy.fft.idctn(spcli.problem(K=9, signal="photo").x.reshape(16, 16), norm="ortho")
    np.testing.assert_allclose(255 * block, np.rint(255 * block), atol=1e-9)
    norms = np.log10(np.linalg.norm(spcli.problem(K=1, matrix="uneven").Phi, axis=0))
    assert np.quantile(norms, [0, 0.5, 1]) == pytest.approx([-1, 0, 1], abs=0.2)
    blur = spcli.problem(K=1, m=128, N=128, matrix="convolution(width=3)").Phi
    assert blur[:, 0] @ blur[:, -4] == pytest.approx(np.exp(-((4 / 6) ** 2)))
