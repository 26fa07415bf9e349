"""The noise of a drawn problem has the size and the law that its settings name."""

import numpy as np
import pytest
from scipy import stats

import spcli

SIZE = 4000  # entries, which give the power to within about 2%
FIELDS = pytest.mark.parametrize("signal", ["gaussian", "complex-gaussian"])


def noise_of(**settings):
    problem = spcli.problem(m=40, N=40, K=2, vectors=SIZE // 40, **settings)
    return (problem.y - problem.Phi @ problem.x).ravel()


@FIELDS
@pytest.mark.parametrize("noise", ["gaussian", "laplace", "outliers(share=0.3,size=2)"])
def test_sigma_is_the_deviation_of_an_entry_and_level_the_norm_of_all(signal, noise):
    assert np.mean(np.abs(noise_of(signal=signal, noise=noise, sigma=0.3)) ** 2) == pytest.approx(0.3**2, rel=0.12)
    assert np.sum(np.abs(noise_of(signal=signal, noise=noise, level=0.3)) ** 2) == pytest.approx(0.3**2, rel=0.12)


def test_complex_noise_has_half_its_power_in_each_part():
    noise = noise_of(signal="complex-gaussian", sigma=3)
    for part in (noise.real, noise.imag):
        assert stats.kstest(part, stats.norm(scale=3 / np.sqrt(2)).cdf).pvalue > 1e-3
    assert stats.pearsonr(noise.real, noise.imag).pvalue > 1e-3


@FIELDS
def test_a_perturbed_signal_has_that_size_off_its_support(signal):
    def power_off_the_support(**size):
        problem = spcli.problem(m=40, N=60, K=20, vectors=SIZE // 40, signal=signal, perturbation="signal", **size)
        return np.abs(np.delete(problem.x, problem.support, axis=0)) ** 2

    assert power_off_the_support(sigma=0.01).mean() == pytest.approx(1e-4, rel=0.12)
    assert power_off_the_support(level=0.01).sum() == pytest.approx(1e-4, rel=0.12)


@pytest.mark.parametrize(
    ("noise", "cdf"),
    [
        ("laplace", stats.laplace(scale=np.sqrt(0.5)).cdf),
        ("student(df=2)", stats.t(2).cdf),
        (
            "outliers(share=0.2,size=9)",
            lambda e: 0.8 * stats.norm.cdf(17**0.5 * e) + 0.2 * stats.norm.cdf(17**0.5 * e / 9),
        ),
    ],
)
def test_each_kind_of_noise_follows_its_law(noise, cdf):
    assert stats.kstest(noise_of(noise=noise, sigma=1), cdf).pvalue > 1e-3


@FIELDS
def test_heavy_tailed_noise_has_its_level_exactly(signal):
    assert np.linalg.norm(noise_of(signal=signal, noise="student(df=2)", level=0.3)) == pytest.approx(0.3)


@FIELDS
@pytest.mark.parametrize("trial", range(4))
def test_a_quantized_reading_is_the_nearest_of_evenly_spaced_levels(signal, trial):
    problem = spcli.problem(m=40, N=40, K=9, signal=signal, noise="quantized(bits=3)", trial=trial)
    clean = (problem.Phi @ problem.x).view(float)
    levels = np.abs(clean).max() * np.arange(-7, 8, 2) / 8
    assert problem.y.view(float) == pytest.approx(levels[np.abs(clean[:, None] - levels).argmin(axis=1)])
