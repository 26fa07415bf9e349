"""The paper's theorems, on matrices whose exact constants meet their conditions."""

from itertools import pairwise

import numpy as np
import pytest
import scipy.linalg

import spcli
from spcli.theory import bounds
from spcli.theory.rip import isometry_constant
from tests.helpers import error


def simplex(m):
    """m + 1 unit columns with all products −1/m, so that δ_K = (K − 1)/m."""
    return scipy.linalg.null_space(np.ones((1, m + 1))).T * np.sqrt(1 + 1 / m)


def identity_and_hadamard(m):
    """δ_K = √(⌊K/2⌋⌈K/2⌉/m), which a block of ones in the Hadamard matrix attains."""
    return np.hstack([np.eye(m), scipy.linalg.hadamard(m) / np.sqrt(m)])


CASES = {
    "simplex, K=3": (simplex(50), 3, 8 / 50),
    "simplex, K=8": (simplex(142), 8, 23 / 142),
    "simplex, K=8, stable": (simplex(280), 8, 23 / 280),
    "two bases, K=2": (identity_and_hadamard(512), 2, 3 / 512**0.5),
    "two bases, K=3": (identity_and_hadamard(1024), 3, 20**0.5 / 32),
    "two bases, K=1, stable": (identity_and_hadamard(512), 1, 2**0.5 / 512**0.5),
}


def signals(N, K, count=60):
    """Flat and steeply decaying ones: initialisation misses the small entries of the latter."""
    rng = np.random.default_rng(0)
    for number in range(count):
        x = np.zeros(N)
        x[rng.choice(N, K, replace=False)] = rng.choice([-1, 1], K) * (10.0 ** -(number % 4 * 2)) ** np.linspace(
            0, 1, K
        )
        yield x


@pytest.mark.parametrize("case", CASES)
def test_the_closed_forms_lie_within_the_computed_bounds(case):
    Phi, K, delta = CASES[case]
    constant = isometry_constant(Phi, 3 * K)
    assert constant.lower == pytest.approx(delta)
    assert constant.upper >= delta - 1e-12


@pytest.mark.parametrize("case", CASES)
def test_theorems_1_2_and_6(case):
    (Phi, K, delta), passes = CASES[case], 0
    assert delta < bounds.THEOREM_1.bound
    c_K = bounds.contraction(delta)
    for x in signals(Phi.shape[1], K):
        found = spcli.recover(Phi, Phi @ x, K, "sp")
        assert error(found.x, x) < 1e-10
        assert found.iterations <= bounds.iteration_bound(delta, K, np.abs(x[x != 0]).min() / np.linalg.norm(x))
        steps = [spcli.recover(Phi, Phi @ x, K, "sp", max_iterations=n) for n in range(found.iterations + 1)]
        for before, after in pairwise(steps):
            missed = [np.linalg.norm(np.delete(x, step.support)) for step in (before, after)]
            assert missed[1] <= c_K * missed[0]
            assert after.residual_norm <= c_K / (1 - 2 * delta) * before.residual_norm
            passes += 1
    assert passes > 0 or K == 1  # initialisation alone finds a single entry


@pytest.mark.parametrize("case", [case for case in CASES if "stable" in case])
def test_theorem_9(case):
    (Phi, K, delta), rng = CASES[case], np.random.default_rng(1)
    assert delta < bounds.THEOREM_9.bound
    for x in signals(Phi.shape[1], K):
        misleading = Phi[:, rng.choice(np.flatnonzero(x == 0), K)].sum(axis=1)
        for noise in (0.01 * rng.standard_normal(len(Phi)), 0.01 * misleading, 1.2 * misleading):
            distortion = np.linalg.norm(spcli.recover(Phi, Phi @ x + noise, K, "sp").x - x)
            assert distortion <= bounds.distortion_factor(delta) * np.linalg.norm(noise)


def test_the_conditions_are_where_the_constants_reach_one():
    assert bounds.contraction(0.1) == pytest.approx(0.22 / 0.729)
    assert bounds.contraction(0.165) / (1 - 2 * 0.165) < 1 < bounds.contraction(0.167) / (1 - 2 * 0.167)
    assert bounds.distortion_factor(0.083) == pytest.approx(14.32, abs=0.005)
