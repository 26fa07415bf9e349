"""The start from the first K columns, which is inferred from Foucart's figure."""

import numpy as np
import pytest

import spcli
from spcli.solvers.prepared import Told
from tests.solvers.tracing import prepared_for, traced

K = 8
HARD = spcli.problem(m=30, N=80, K=K, signal="rademacher", snr=20)


def fit_on(T):
    x = np.zeros(80)
    x[T] = np.linalg.lstsq(HARD.Phi[:, T], HARD.y)[0]
    return x


def largest(values, count):
    return np.argsort(-np.abs(values))[:count]


def first_fit(added):
    return fit_on(np.union1d(np.arange(K), largest(HARD.Phi.T @ HARD.y, added)))


def test_cosamps_first_fit_holds_the_first_columns():
    (x,), _ = traced("cosamp", {"start": "first-columns"}, HARD.Phi, HARD.y, K, most=1)
    merged = first_fit(2 * K)
    np.testing.assert_allclose(x, np.where(np.isin(np.arange(80), largest(merged, K)), merged, 0))


def test_sps_first_support_is_chosen_among_them_too():
    def initial(start):
        return prepared_for("sp", {"start": start, "max_iterations": 0}, HARD.Phi).solve(HARD.y, Told(K=K)).x

    np.testing.assert_allclose(initial("first-columns"), fit_on(largest(first_fit(K), K)))
    assert not np.allclose(initial("first-columns"), initial("empty"))


@pytest.mark.parametrize("structure", [{"block": 2}, {"joint": True}, {"nonnegative": True}])
def test_sp_starts_so_with_any_structure(structure):
    p = spcli.problem(m=40, N=80, K=4, block=2, vectors=2, signal="zero-one")
    found = spcli.recover(p.Phi, p.y, 4, "sp", start="first-columns", **structure)
    np.testing.assert_allclose(found.x, p.x, atol=1e-9)
