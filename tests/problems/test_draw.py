import numpy as np
import pytest
import scipy.fft

import spcli
from spcli.problems.matrices import DRAW_MATRIX
from spcli.problems.names import MATRICES, SIGNALS
from spcli.problems.signals import DRAW_ENTRIES


def test_every_name_has_its_code():
    assert (set(MATRICES), set(SIGNALS)) == (set(DRAW_MATRIX), set(DRAW_ENTRIES))


@pytest.mark.parametrize("matrix", MATRICES)
def test_columns_have_unit_energy(matrix):
    energies = np.linalg.norm(spcli.problem(K=1, matrix=matrix).Phi, axis=0) ** 2
    assert energies.mean() == pytest.approx(1, abs=0.03)
    assert np.allclose(energies, 1) == (matrix not in ("gaussian", "dct"))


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


def test_any_change_of_cell_or_trial_gives_a_fresh_matrix():
    changes = [{}, {"trial": 1}, {"seed": 1}, {"K": 4}, {"signal": "zero-one"}]
    corners = [spcli.problem(**{"K": 3} | change).Phi[0, 0] for change in changes]
    assert len(set(corners)) == len(changes)
    assert spcli.problem(K=3).Phi[0, 0] == corners[0]
