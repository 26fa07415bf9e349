"""`recover` where two of its features meet."""

import numpy as np
import pytest

import spcli
from spcli.recovery.recover import recover_with


def test_opposite_rows_are_no_copies_beside_an_intercept():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((40, 100))
    y = 2 * A[:, 7] + 0.3 + 0.05 * rng.standard_normal(40)
    A, y = np.vstack([A, -A]), np.r_[y, -y]
    found = spcli.recover(A, y, 1, intercept=True)
    assert found.residual_norm == pytest.approx(np.linalg.norm(y - A @ found.x - found.intercept))


def test_both_parts_of_a_complex_reading_have_its_y_sigma():
    rng = np.random.default_rng(0)
    A, sigmas = rng.standard_normal((20, 6)).view(complex), np.geomspace(0.01, 1, 20)
    y = A @ [1, 2, 3] + sigmas * rng.standard_normal(40).view(complex)
    weighted = np.column_stack([A, y]) / sigmas[:, None]
    parts = np.vstack([weighted.real, weighted.imag])
    found = spcli.recover(A, y, 3, "omp", real=True, y_sigma=sigmas)
    assert found.x == pytest.approx(np.linalg.lstsq(parts[:, :3], parts[:, 3])[0])


def test_a_constant_column_that_is_not_needed_stays_out():
    rng = np.random.default_rng(0)
    X = np.column_stack([np.ones(40), 50 * rng.standard_normal((40, 3))])
    y = 2 * X[:, 2] + 0.1 * rng.standard_normal(40)
    found = recover_with("auto", X, y, None, {"intercept": True}, is_table=True)
    assert found.x == pytest.approx([0, 0, X[:, 2] @ y / (X[:, 2] @ X[:, 2]), 0])
