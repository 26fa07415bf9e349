"""Every solver with at least as many rows as columns."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import nnls

import spcli
from spcli.solvers.prepared import Told
from spcli.solvers.registry import SOLVERS
from tests.helpers import error
from tests.solvers.tracing import STATED, prepared_for

MUST_FIT = pytest.mark.parametrize("name", [name for name, solver in SOLVERS.items() if solver.always_told_noise])


def drawn(m, noise, N=40):
    rng = np.random.default_rng(0)
    Phi = rng.standard_normal((m, N)) / m**0.5
    x = np.zeros(N)
    x[[2, 7, 11]] = 1.5, -1, 2
    e = noise * np.linalg.norm(Phi @ x) / m**0.5 * rng.standard_normal(m)
    return Phi, Phi @ x + e, x, np.linalg.norm(e)


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("m", [40, 120])
@pytest.mark.parametrize("noise", [0, 0.05])
def test_it_is_exact_without_noise_and_otherwise_near_least_squares_or_better(name, m, noise):
    solver = SOLVERS[name]
    Phi, y, x, noise_norm = drawn(m, noise)
    allowed = max(2 * noise, 1.1 * error(np.linalg.lstsq(Phi, y)[0], x), 1e-5)
    norms = [noise_norm, None] if "noise_norm" in solver.options else [None]
    Ks = [3, None] if solver.uses_K and not solver.needs_K else [3]
    if name == "amp" and m == 40:
        Ks = [3]  # its threshold without K is so low that it may oscillate on a small matrix, wide or square
    cases = [({}, K, told) for K, told in product(Ks, norms)]
    for options, K, told in [*cases, ({"whiten": True}, 3, norms[0]), ({"debias": True}, 3, norms[0])]:
        support = np.flatnonzero(x) if solver.shown == "support" else None
        prepared = prepared_for(name, options | STATED.get(name, {}), Phi)
        found = prepared.solve(y, Told(K=K, noise_norm=told, support=support))
        assert error(found.x, x) < allowed, (options, K, told)
        assert found.history[-1] == pytest.approx(np.linalg.norm(y - Phi @ found.x), abs=1e-8)
        assert not found.fallback


@MUST_FIT
def test_without_a_noise_norm_it_gives_least_squares_and_too_small_a_one_is_refused(name):
    Phi, y, _, _ = drawn(60, 0.1)
    assert error(spcli.recover(Phi, y, solver=name).x, np.linalg.lstsq(Phi, y)[0]) < 1e-7
    with pytest.raises(spcli.InputError, match="no x fits y"):
        spcli.recover(Phi, y, solver=name, noise_norm=1e-3)


@MUST_FIT
def test_a_y_outside_the_range_gives_zero(name):
    assert not spcli.recover(np.eye(3, 2), [0, 0, 1], solver=name).x.any()


def test_those_least_squares_fits_keep_the_structure_and_the_least_norm():
    Phi, y, _, _ = drawn(60, 0.1)
    found = spcli.recover(Phi, y, solver="l1", nonnegative=True)
    assert error(found.x, nnls(Phi, y)[0]) < 1e-7
    assert found.residual_norm == pytest.approx(nnls(Phi, y)[1])
    twice = np.column_stack([Phi, 2 * Phi[:, 2]])
    found = spcli.recover(twice, y, solver="l1", normalize=False)
    assert found.x[2] == 0 and found.x[-1] == pytest.approx(np.linalg.lstsq(Phi, y)[0][2] / 2)


@pytest.mark.parametrize("options", [{"block": 2}, {"joint": True}, {}], ids=["block", "joint", "complex"])
def test_splitting_proves_its_answer_in_noise(options):
    Phi, y, _, noise_norm = drawn(60, 0.1)
    if "block" not in options:
        y = np.outer(y, [0.6, 0.8]) if options else 1j * y
    ours, theirs = (
        prepared_for(name, options, Phi).solve(y, Told(noise_norm=noise_norm)) for name in ("l1", "l1-cvxpy")
    )
    assert not ours.fallback and error(ours.x, theirs.x) < 1e-4
