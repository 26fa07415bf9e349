"""What spcli works out for a solver follows the units of Φ, of its columns and of the weights."""

import numpy as np
import pytest
from sklearn.linear_model import Lasso
from sklearn.model_selection import PredefinedSplit, cross_val_predict

import spcli
from tests.helpers import error

NOISY = spcli.problem(m=30, N=60, K=3, snr=20, signal="rademacher")


def test_debias_keeps_the_entries_that_explain_most_whatever_their_columns_units():
    lengths = np.geomspace(1e-3, 1e3, 60)[np.random.default_rng(0).permutation(60)]
    found = spcli.recover(NOISY.Phi * lengths, NOISY.y, 3, "l1", debias=True)
    assert found.support.tolist() == sorted(NOISY.support)


def test_whiten_changes_nothing_where_the_rows_are_orthogonal_and_alike():
    Phi = 1.4 * np.linalg.qr(NOISY.Phi.T).Q.T
    y = Phi @ NOISY.x + 0.02 * np.random.default_rng(0).standard_normal(30)
    plain, whitened = (spcli.recover(Phi, y, solver="lasso", noise_norm=0.1, whiten=how) for how in (False, True))
    assert whitened.lam == pytest.approx(plain.lam) and error(whitened.x, plain.x) < 1e-6


def test_the_lam_for_a_known_noise_undoes_a_common_factor_of_the_weights():
    light, heavy = (
        spcli.recover(NOISY.Phi, NOISY.y, solver="lasso", noise_norm=NOISY.noise_norm, weights=np.full(60, weight))
        for weight in (1, 8)
    )
    assert error(heavy.x, light.x) < 1e-6


@pytest.mark.parametrize("trial", range(3))
def test_the_cross_validated_lam_is_scikit_learns_on_the_same_folds(trial):
    p = spcli.problem(m=40, N=20, K=4, snr=10, trial=trial)
    grid = np.abs(p.Phi.T @ p.y).max() * 0.7 ** np.arange(14)
    folds = PredefinedSplit(np.random.default_rng(0).permutation(40) % 5)
    models = (Lasso(lam / 40, fit_intercept=False, tol=1e-8) for lam in grid)
    errors = [error(cross_val_predict(model, p.Phi, p.y, cv=folds), p.y) for model in models]
    assert spcli.recover(p.Phi, p.y, solver="lasso").lam == pytest.approx(grid[np.argmin(errors)])
