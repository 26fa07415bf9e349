from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.optimize import minimize_scalar
from scipy.stats import norm

import spcli
from benchmarks import peers
from spcli.theory.l1_recovery import l1_midpoint, l1_success, l1_threshold
from spcli.theory.rip import isometry_constant, rip_report


def by_singular_values(Phi, K):
    supports = combinations(range(Phi.shape[1]), K)
    return max(np.linalg.norm(Phi[:, T].conj().T @ Phi[:, T] - np.eye(K), 2) for T in supports)


@settings(max_examples=40)
@given(seed=st.integers(0, 999), K=st.integers(1, 5), matrix=st.sampled_from(["gaussian", "bernoulli", "fourier"]))
def test_enumeration_is_brute_force_and_the_bounds_hold_it(seed, K, matrix):
    Phi = spcli.problem(m=6, N=10, K=1, seed=seed, matrix=matrix).Phi
    truth, exact, bounded = by_singular_values(Phi, K), isometry_constant(Phi, K), isometry_constant(Phi, K, 0)
    assert exact.exact and exact.lower == exact.upper == pytest.approx(truth, abs=1e-9)
    assert bounded.lower - 1e-9 <= truth <= bounded.upper + 1e-9


def test_figure_2s_matrices_meet_no_condition_even_at_K_1():
    for trial in range(3):
        report = rip_report(spcli.problem(K=1, trial=trial).Phi, 1)
        assert set(report["conditions"].values()) == {"fails"}
        assert report["c_K"] is report["c_K_prime"] is report["iteration_bound"] is None


def test_bounds_on_both_sides_of_a_condition_leave_it_undecided():
    Phi = spcli.problem(m=1024, N=1100, K=1, matrix="gaussian-unit").Phi
    report = rip_report(Phi, 3)
    assert not report["constants"]["6"]["exact"]
    assert report["conditions"]["candes"] == "undecided"


@pytest.mark.parametrize("delta", [0.05, 0.3, 0.5, 0.9])
def test_the_l1_threshold_is_where_the_statistical_dimension_is_m(delta):
    share = delta * l1_threshold(delta)

    def dimension(tau):
        tail = quad(lambda u: (u - tau) ** 2 * norm.pdf(u), tau, np.inf)[0]
        return share * (1 + tau**2) + 2 * (1 - share) * tail

    assert minimize_scalar(dimension, bounds=(0, 6)).fun == pytest.approx(delta, rel=1e-6)


@pytest.mark.parametrize(
    ("size", "success"),
    [
        ((3, 4, 1), 11 / 12),
        ((20, 50, 5), 0.89291),
        ((128, 256, 35), 0.99918),
        ((128, 256, 50), 0.48637),
        ((9, 9, 9), 1),
    ],
)
def test_the_exact_law_of_l1(size, success):
    assert l1_success(*size) == pytest.approx(success, abs=6e-6)


def test_the_exact_law_is_the_rate_of_a_linear_program_and_tends_to_the_threshold():
    problems = [spcli.problem(m=5, N=12, K=2, trial=trial) for trial in range(400)]
    rate = np.mean([np.allclose(peers.scipy_linprog(p.Phi, p.y, 2), p.x, atol=1e-7) for p in problems])
    assert rate == pytest.approx(l1_success(5, 12, 2), abs=0.07)
    assert l1_midpoint(1000, 2000) / 1000 == pytest.approx(l1_threshold(0.5), abs=1e-3)
    assert l1_threshold(0.5, nonnegative=True) == pytest.approx(0.558, abs=5e-4)
