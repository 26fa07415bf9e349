"""The solvers past the paper, each against its definition in plain NumPy or against a known threshold."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import spcli
from benchmarks import peers
from spcli import Stop
from spcli.solvers.bayesian.em_vamp import Mixture
from tests.helpers import error

PROBLEMS = [spcli.problem(K=30, matrix="gaussian-unit", trial=trial) for trial in range(6)]


def hard_threshold(x, K):
    return np.where(np.abs(x) >= np.sort(np.abs(x))[-K], x, 0)


def fit(p, chosen):
    x = np.zeros(p.x.size)
    x[chosen] = np.linalg.lstsq(p.Phi[:, chosen], p.y)[0]
    return x


def gradient(p, x):
    return p.Phi.T @ (p.y - p.Phi @ x)


def cosamp_step(p, x):
    return hard_threshold(fit(p, (x != 0) | (hard_threshold(gradient(p, x), 2 * p.K) != 0)), p.K)


def htp_step(p, x):
    return fit(p, hard_threshold(x + gradient(p, x), p.K) != 0)


def stomp_step(p, x):
    return fit(
        p,
        (x != 0) | (np.abs(gradient(p, x)) > norm.isf(98 / (3 * 226) / 2) * np.linalg.norm(p.y - p.Phi @ x) / 128**0.5),
    )


def niht_step(p, x):
    g = gradient(p, x)
    support = (x if x.any() else hard_threshold(g, p.K)) != 0
    step = np.sum(g[support] ** 2) / np.sum((p.Phi[:, support] @ g[support]) ** 2)
    while True:
        change = hard_threshold(x + step * g, p.K) - x
        if ((x + change != 0) == support).all() or step <= 0.99 * np.sum(change**2) / np.sum((p.Phi @ change) ** 2):
            return x + change
        step /= 2 * 0.99


@pytest.mark.parametrize(
    ("solver", "step"), [("cosamp", cosamp_step), ("htp", htp_step), ("stomp", stomp_step), ("niht", niht_step)]
)
def test_the_first_iterations_follow_the_definition(solver, step):
    for p in PROBLEMS:
        iterates = [np.zeros(256)]
        for _ in range(3):
            iterates.append(step(p, iterates[-1]))
        best = min(iterates, key=lambda x: np.linalg.norm(p.y - p.Phi @ x))
        assert error(spcli.recover(p.Phi, p.y, p.K, solver, max_iterations=3).x, best) < 1e-8


def successes(solver, trials=20, **settings):
    problems = [spcli.problem(trial=trial, seed=7, **settings) for trial in range(trials)]
    return sum(error(spcli.recover(p.Phi, p.y, p.K, solver, normalize=False).x, p.x) <= 1e-5 for p in problems)


@pytest.mark.parametrize("solver", ["cosamp", "htp", "stomp", "niht", "irls", "em-vamp"])
def test_easy_problems_are_solved(solver):
    assert successes(solver, K=8) >= 19


def test_irls_at_p_1_finds_the_l1_minimum():
    p = spcli.problem(m=30, N=60, K=20)
    found = spcli.recover(p.Phi, p.y, solver="irls", p=1, normalize=False, max_iterations=5000)
    assert np.abs(found.x).sum() == pytest.approx(np.abs(peers.cvxpy_norm1(p.Phi, p.y, 20)).sum(), rel=1e-3)


def test_irls_toward_l0_passes_the_l1_threshold():
    assert successes("irls", K=58) >= 17
    assert successes("l1", K=58) <= 5


@pytest.mark.parametrize(("signal", "K", "least"), [("gaussian", 60, 19), ("zero-one", 60, 19), ("gaussian", 72, 10)])
def test_em_vamp_meets_its_thresholds(signal, K, least):
    assert successes("em-vamp", signal=signal, K=K) >= least


def test_em_vamp_is_not_told_K():
    p = PROBLEMS[0]
    assert (spcli.recover(p.Phi, p.y, 1, "em-vamp").x == spcli.recover(p.Phi, p.y, solver="em-vamp").x).all()


def test_em_vamp_learns_the_noise_level():
    p = spcli.problem(K=15, signal="zero-one", perturbation="measurement", level=0.3)
    known_support = error(fit(p, p.support), p.x)
    assert error(spcli.recover(p.Phi, p.y, solver="em-vamp").x, p.x) < 2 * known_support


UNSUITABLE = {
    "rank one": lambda Phi: np.outer(Phi[:, 0], Phi[0]),
    "large mean": lambda Phi: Phi + 10,
    "blur": lambda Phi: np.exp(-((np.arange(128)[:, None] * 2 - np.arange(256)) ** 2) / 200),
    "running sums": lambda Phi: Phi.cumsum(axis=1),
    "half of the identity": lambda Phi: np.eye(128, 256),
}


@pytest.mark.parametrize("matrix", UNSUITABLE)
def test_em_vamp_is_finite_and_honest_on_matrices_that_do_not_suit_it(matrix):
    for p in PROBLEMS[:3]:
        Phi = UNSUITABLE[matrix](p.Phi)
        y = Phi @ p.x
        found = spcli.recover(Phi, y, solver="em-vamp")
        residual = error(Phi @ found.x, y)
        assert residual <= 1
        assert found.residual_norm == pytest.approx(residual * np.linalg.norm(y), abs=1e-9 * np.linalg.norm(y))
        assert found.stop is not Stop.ZERO_RESIDUAL or residual < 1e-10


def test_em_vamp_says_when_it_was_cut_short():
    p = spcli.problem(K=70)
    assert spcli.recover(p.Phi, p.y, solver="em-vamp", max_iterations=3).stop in (Stop.MAX_ITERATIONS, Stop.DIVERGED)


def test_the_denoiser_is_the_posterior_mean():
    prior = Mixture(np.array([0.7, 0.3]), np.array([0.0, 1.0]), np.array([0.0, 4.0]))

    def moment(power):
        return 0.3 * quad(lambda x: x**power * norm.pdf(x, 1, 2) * norm.pdf(0.9, x, 0.5), -20, 20)[0]

    mass, first, second = map(moment, range(3))
    evidence, (x, error, refitted) = mass + 0.7 * norm.pdf(0.9, 0, 0.5), prior.denoised(np.array([0.9]), 0.25)
    assert (x[0], error) == pytest.approx((first / evidence, second / evidence - (first / evidence) ** 2))
    expected = mass / evidence, first / mass, second / mass - (first / mass) ** 2
    assert [field[1] for field in refitted] == pytest.approx(expected)


def test_a_complex_entry_is_denoised_as_a_point_in_the_plane():
    seen, prior = 0.9 - 0.4j, Mixture(np.array([0.7, 0.3]), np.array([0, 1j]), np.array([0.0, 4.0]))
    zero, broad = 0.7 * np.exp(-(abs(seen) ** 2) / 0.25) / 0.25, 0.3 * np.exp(-(abs(seen - 1j) ** 2) / 4.25) / 4.25
    expected = broad / (zero + broad) * (4 * seen + 0.25j) / 4.25
    assert prior.denoised(np.array([seen]), 0.25)[0][0] == pytest.approx(expected)
