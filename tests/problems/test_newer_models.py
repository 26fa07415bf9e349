"""Noises, sizes, matrices and signals, against their definitions and SciPy's laws."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
import scipy.fft
import scipy.stats
from PIL import Image

import spcli
from tests.helpers import write


def noise_of(**settings):
    problem = spcli.problem(**{"m": 3000, "N": 3000, "K": 2, "matrix": "sparse(d=2)"} | settings)
    return problem.y - problem.Phi @ problem.x


def mixture(entries):
    narrow = 0.3 / (0.9 + 0.1 * 25) ** 0.5
    return 0.9 * scipy.stats.norm.cdf(entries, scale=narrow) + 0.1 * scipy.stats.norm.cdf(entries, scale=5 * narrow)


LAWS = {
    "gaussian": scipy.stats.norm(scale=0.3).cdf,
    "laplace": scipy.stats.laplace(scale=0.3 / 2**0.5).cdf,
    "student(df=2)": scipy.stats.t(2, scale=0.3).cdf,
    "outliers(share=0.1,size=5)": mixture,
}


@pytest.mark.parametrize("noise", LAWS)
def test_a_noise_has_its_law_and_no_other(noise):
    entries = noise_of(noise=noise, sigma=0.3)
    assert [name for name, law in LAWS.items() if scipy.stats.kstest(entries, law).pvalue > 1e-3] == [noise]


@pytest.mark.parametrize("noise", LAWS)
@pytest.mark.parametrize("matrix", ["gaussian", "fourier"])
def test_an_snr_is_exact(noise, matrix):
    problem = spcli.problem(m=16, N=32, K=3, noise=noise, matrix=matrix, snr=13)
    clean = problem.Phi @ problem.x
    assert 20 * np.log10(np.linalg.norm(clean) / np.linalg.norm(problem.y - clean)) == pytest.approx(13)
    assert problem.noise_norm == pytest.approx(np.linalg.norm(problem.y - clean))


def test_quantized_readings_are_the_nearest_middles():
    problem = spcli.problem(m=200, N=256, K=20, noise="quantized(bits=3)")
    clean = problem.Phi @ problem.x
    middles = np.abs(clean).max() * np.arange(-7, 8, 2) / 8
    np.testing.assert_allclose(problem.y, middles[np.abs(clean[:, None] - middles).argmin(axis=1)])


def test_a_plug_in_noise_makes_y():
    write("mine.py", "import numpy as np\nsigns = lambda rng, clean, size=1: size * np.sign(clean)")
    problem = spcli.problem(m=16, N=32, K=3, noise="mine.py:signs(size=2)")
    assert np.array_equal(problem.y, 2 * np.sign(problem.Phi @ problem.x))


def test_separated_supports_are_all_as_likely():
    from spcli.problems.draw import Draws
    from spcli.problems.model import Model

    model = Model(matrix="gaussian", m=4, N=9, K=3, signal="gaussian", seed=0, separation=3)
    seen = Counter(tuple(sorted(Draws().problem(model, trial).support)) for trial in range(600))
    assert set(seen) == {places for places in combinations(range(9), 3) if np.diff(places).min() >= 3}
    assert scipy.stats.chisquare(list(seen.values())).pvalue > 1e-3


def test_the_oversampled_dct_is_cosines_of_one_frequency_a_row():
    Phi = spcli.problem(m=8, N=64, K=1, matrix="oversampled-dct(F=10)").Phi
    angles = np.arccos(8**0.5 * Phi[:, 0])
    assert angles.max() <= 2 * np.pi / 10
    np.testing.assert_allclose(Phi, np.cos(np.outer(angles, np.arange(1, 65))) / 8**0.5, atol=1e-9)


def test_equicorrelated_columns():
    Phi = spcli.problem(m=1500, N=1500, K=1, matrix="equicorrelated(rho=0.3)").Phi[:, :6]
    np.testing.assert_allclose(Phi.T @ Phi, 0.3 + 0.7 * np.eye(6), atol=0.1)


def test_signals_and_their_scale():
    def sizes(signal):
        problem = spcli.problem(m=16, N=32, K=4, signal=signal)
        return np.sort(np.abs(problem.x[problem.support]))

    np.testing.assert_allclose(sizes("linear(scale=8)"), [2, 4, 6, 8])
    np.testing.assert_allclose(sizes("dynamic-range(ratio=50)")[[0, -1]], [1, 50])
    np.testing.assert_allclose(sizes("zero-one(scale=3)"), 3)


def test_a_patch_is_a_block_of_the_image_and_psnr_is_of_its_pixels():
    pixels = np.random.default_rng(0).integers(0, 200, (6, 7), dtype=np.uint8)
    Image.fromarray(pixels).save("photo.png")
    model = {"m": 8, "N": 16, "signal": "patches(image=photo.png)"}
    problem = spcli.problem(**model, K=2, shared=True)
    patch = 255 * scipy.fft.idctn(problem.x.reshape(4, 4), norm="ortho")
    blocks = np.lib.stride_tricks.sliding_window_view(pixels, (4, 4))
    assert np.abs(blocks - patch).max(axis=(2, 3)).min() < 1e-9

    write("mine.py", "zeros = lambda Phi, y, K: 0 * Phi[0]")
    result = spcli.run(model | {"vary": "K=2", "trials": 1, "metrics": "psnr,error", "solvers": "mine.py:zeros"})
    expected = [10 * np.log10(255**2 / np.mean(patch**2)), 1]
    assert [row["value"] for row in result.tables["sweep"]] == pytest.approx(expected)


def test_ratios_set_the_sizes():
    problem = spcli.problem(N=200, delta=0.3, rho=0.25)
    assert (problem.Phi.shape, problem.K) == ((60, 200), 15)


def test_a_fixed_matrix_serves_every_trial_and_signals_still_differ():
    first, second = (spcli.problem(m=8, N=16, K=2, fixed_matrix=True, shared=True, trial=trial) for trial in (0, 1))
    assert np.array_equal(first.Phi, second.Phi)
    assert not np.array_equal(first.x, second.x)
