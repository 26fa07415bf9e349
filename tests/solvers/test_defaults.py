"""No solver is a straw man at its defaults, with the noise norm or without it."""

import numpy as np
import pytest

import spcli
from spcli.solvers.prepared import Told
from spcli.solvers.registry import SOLVERS
from tests.helpers import error
from tests.solvers.tracing import prepared_for, traced

LASSOS = ["lasso", "ista", "fista"]


def drawn(trials, **settings):
    return [spcli.problem(matrix="gaussian-unit", trial=trial, **settings) for trial in range(trials)]


def solved(name, p, **told):
    return prepared_for(name, {}, p.Phi).solve(p.y, Told(**told)).x


def decibels(estimates, problems):
    return np.mean([20 * np.log10(error(x, p.x)) for x, p in zip(estimates, problems, strict=True)])


def oracle(p):
    x = np.zeros_like(p.x)
    x[p.support] = np.linalg.lstsq(p.Phi[:, p.support], p.y)[0]
    return x


@pytest.mark.parametrize("name", LASSOS)
@pytest.mark.parametrize("noise_norm", [None, 0.0])
def test_without_noise_the_lassos_reach_basis_pursuit(name, noise_norm):
    for p in drawn(4, m=20, N=40, K=3):
        assert error(solved(name, p, noise_norm=noise_norm), p.x) < 1e-6


@pytest.mark.parametrize("name", LASSOS)
def test_a_given_noise_norm_sets_lam_at_any_scale(name):
    (p,) = drawn(1, m=40, N=100, K=4, snr=20)
    found = spcli.recover(1e3 * p.Phi, 1e-4 * p.y, solver=name, noise_norm=1e-4 * p.noise_norm)
    assert found.lam == pytest.approx(0.1 * p.noise_norm * np.sqrt(np.log(np.e + 100 / 40) / 40))
    assert error(found.x, spcli.recover(1e3 * p.Phi, 1e-4 * p.y, solver="lasso", lam=found.lam).x) < 1e-3


@pytest.mark.parametrize("name", LASSOS)
def test_a_given_lam_ignores_the_noise_norm(name):
    (p,) = drawn(1, m=20, N=40, K=3, snr=20)
    with_it, without = (spcli.recover(p.Phi, p.y, solver=name, lam=0.05, noise_norm=e).x for e in (1e-3, None))
    np.testing.assert_array_equal(with_it, without)


def test_the_lassos_choose_one_lam_when_given_nothing():
    (p,) = drawn(1, m=40, N=100, K=4, snr=15)
    assert len({spcli.recover(p.Phi, p.y, solver=name).lam for name in LASSOS}) == 1


@pytest.mark.parametrize(
    "name", [name for name, solver in SOLVERS.items() if "noise_norm" in solver.options and not solver.is_bound]
)
def test_no_solver_is_the_worse_for_the_noise_norm(name):
    problems = drawn(6, m=32, N=64, K=4, snr=20)
    given = decibels([solved(name, p, K=4, noise_norm=p.noise_norm) for p in problems], problems)
    assert given < decibels([solved(name, p, K=4) for p in problems], problems) + 1


def test_sbl_in_noise_is_well_ahead_of_the_lasso():
    problems = drawn(4, m=64, N=256, K=8, snr=20)
    sbl, lasso = (decibels([solved(name, p) for p in problems], problems) for name in ("sbl", "lasso"))
    assert sbl < min(lasso - 3, -22)


@pytest.mark.parametrize("is_given", [False, True])
def test_sbl_answers_on_nearly_dependent_rows(is_given):
    for trial in range(3):
        p = spcli.problem(matrix="oversampled-dct", m=32, N=128, K=3, snr=30, trial=trial)
        x = solved("sbl", p, noise_norm=p.noise_norm if is_given else None)
        assert np.linalg.norm(p.y - p.Phi @ x) < 2 * p.noise_norm


@pytest.mark.parametrize("noise_norm", [None, 0.0])
def test_sbl_answers_on_smooth_columns(noise_norm):
    A = np.exp(-(((np.linspace(0, 1, 20)[:, None] - np.linspace(0, 1, 40)) / 0.2) ** 2))
    y = A[:, 10] + 0.8 * A[:, 30] + 0.001 * np.random.default_rng(0).standard_normal(20)
    found = spcli.recover(A, y, solver="sbl", noise_norm=noise_norm)
    assert found.residual_norm < 0.01
    if noise_norm is None:
        assert all(min(abs(index - 10), abs(index - 30)) <= 2 for index in found.support)


def test_em_vamp_settles_near_the_oracle_and_stays_there():
    problems = drawn(5, m=128, N=256, K=26, snr=40)
    traces = [traced("em-vamp", {}, p.Phi, p.y, None)[0] for p in problems]
    bound = decibels(map(oracle, problems), problems)
    for step in (12, 30, 100):
        assert decibels([trace[:step][-1] for trace in traces], problems) < bound + 2.5


@pytest.mark.parametrize("name", ["em-vamp", "sbl"])
@pytest.mark.parametrize("noise_norm", [None, 0.0])
def test_the_bayesian_solvers_recover_past_l1(name, noise_norm):
    problems = drawn(3, m=64, N=128, K=32)
    assert all(error(solved(name, p, noise_norm=noise_norm), p.x) < 1e-9 for p in problems)
    assert not all(error(solved("l1", p), p.x) < 1e-9 for p in problems)
