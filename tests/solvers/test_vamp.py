"""`vamp` against its state evolution and closed forms, and what an experiment hands it."""

import numpy as np
import pytest

import spcli
from spcli.design.entrants import true_prior
from spcli.problems.model import Model
from spcli.solvers.prepared import Told
from spcli.solvers.prior import Prior
from tests.helpers import error
from tests.solvers.tracing import prepared_for, traced


def state_evolution(Phi, density, noise_variance, steps):
    """The mean square error of each denoising step, by Rangan, Schniter and Fletcher's recursion."""
    N = Phi.shape[1]
    energies = np.r_[np.linalg.svd(Phi, compute_uv=False) ** 2, np.zeros(N - len(Phi))]
    r = np.linspace(-8, 8, 80_001)
    errors, precision = [], 1 / density
    for _ in range(steps):
        tau = 1 / (1 / np.mean(1 / (energies / noise_variance + precision)) - precision)
        off, on = (
            p * np.exp(-(r**2) / (2 * v)) / np.sqrt(2 * np.pi * v) for p, v in [(1 - density, tau), (density, 1 + tau)]
        )
        errors.append(density - np.trapezoid((on * r / (1 + tau)) ** 2 / (off + on), r))
        precision = 1 / errors[-1] - 1 / tau
    return np.array(errors)


@pytest.mark.parametrize("matrix", ["gaussian", "conditioned(condition=20)"])
def test_its_error_follows_state_evolution(matrix):
    rng, Phi = np.random.default_rng(0), spcli.problem(m=250, N=500, K=1, matrix=matrix).Phi
    options = {"density": 0.1, "variance": 1, "noise_norm": 0.01 * 250**0.5, "damping": 1}
    errors = []
    for _ in range(30):
        x = rng.permutation(np.r_[rng.standard_normal(50), np.zeros(450)])
        iterates, _ = traced("vamp", options, Phi, Phi @ x + 0.01 * rng.standard_normal(250), None, most=15)
        errors.append([np.mean((iterates[:step][-1] - x) ** 2) for step in range(1, 16)])
    gaps = np.mean(10 * np.log10(errors / state_evolution(Phi, 0.1, 1e-4, 15)), axis=0)
    assert np.abs(gaps[[0, -1]]).max() < 0.7 and np.abs(gaps).max() < 2


@pytest.mark.parametrize("shape", [(20, 30), (30, 20)])
@pytest.mark.parametrize(("of_Phi", "of_x"), [(1, 1), (100, 1e-3), (0.01j, 50)])
def test_a_normal_prior_gives_the_linear_estimate_in_any_units(shape, of_Phi, of_x):
    rng = np.random.default_rng(0)
    Phi = of_Phi * rng.standard_normal(shape)
    y, sigma = Phi @ (of_x * rng.normal(2, 1, shape[1])), 2 * abs(of_Phi) * of_x
    prior = {"density": 1, "mean": 2 * of_x, "variance": of_x**2}
    found = prepared_for("vamp", prior, Phi).solve(y, Told(noise_norm=sigma * len(y) ** 0.5))
    hessian = Phi.conj().T @ Phi / sigma**2 + np.eye(shape[1]) / of_x**2
    assert error(found.x, np.linalg.solve(hessian, Phi.conj().T @ y / sigma**2 + 2 / of_x)) < 1e-6


def nmse(**settings):
    config = {"vary": {"K": [4]}, "m": 32, "N": 64, "trials": 6, "metric": "nmse", "out": "out"}
    return [row["value"] for row in spcli.run(config | settings, progress=False).tables["sweep"]]


@pytest.mark.parametrize("noise", [{"snr": 20}, {"sigma": 0.1}, {"level": 0.5}])
@pytest.mark.parametrize("drawn", [{"signal": "gaussian(scale=3)"}, {"signal": "complex-gaussian(scale=3)"}])
def test_in_an_experiment_it_is_near_the_oracle(noise, drawn):
    ours, oracle = nmse(solvers="vamp,oracle", **noise, **drawn)
    assert ours < oracle + 3


@pytest.mark.parametrize("signal", ["zero-one(scale=5)", "rademacher"])
@pytest.mark.parametrize("matrix", ["gaussian", "fourier"])
def test_knowing_the_values_it_beats_the_oracle(signal, matrix):
    ours, oracle = nmse(solvers="vamp,oracle", snr=20, signal=signal, matrix=matrix)
    assert ours < oracle - 10


def test_it_is_given_the_model_and_not_the_trial():
    """The drawn count and the drawn noise differ from the model's."""
    settings = {"signal": "bernoulli-gaussian", "sigma": 0.1}
    stated = f"vamp(density={4 / 64},variance=1,noise_norm={0.1 * 32**0.5})"
    given, same = nmse(solvers=["vamp", stated], **settings)
    assert given == pytest.approx(same, abs=1e-6)


def test_its_iterates_are_an_axis():
    first, third, last = nmse(solvers="vamp", vary={"iteration": [1, 3, 30]}, K=4, snr=30)
    assert first > third > last


def test_a_real_prior_gives_a_real_x_and_the_report_tells_of_it():
    p = spcli.problem(m=16, N=64, K=8, matrix="fourier")
    prepared = prepared_for("vamp", {}, p.Phi)
    x = prepared.solve(p.y, Told(noise_norm=0.0, prior=Prior(8 / 64, (0.0,), 1.0))).x
    assert x.dtype == float and error(x, p.x) < 1e-9
    assert prepared.report.given_prior and not prepared.report.given_support


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"signal": "power-law"}, "no prior for this signal; use one of gaussian"),
        ({"block": 2}, "structure"),
        ({"vectors": 2}, "structure"),
        ({"nonnegative": True}, "structure"),
        ({"noise": "student", "snr": 10}, "known variance"),
        ({"noise": "quantized"}, "known variance"),
        ({"perturbation": "signal", "level": 0.1}, "known variance"),
    ],
)
def test_a_model_without_such_a_prior_is_refused(settings, message):
    with pytest.raises(spcli.InputError, match=message):
        true_prior(
            Model(**{"matrix": "gaussian", "m": 8, "N": 16, "K": 2, "signal": "gaussian", "seed": 0} | settings), "vamp"
        )


@pytest.mark.parametrize("options", [{}, {"density": 0.1}, {"variance": 1}, {"density": 0.1, "variance": 0}])
def test_recover_needs_a_whole_prior(options):
    with pytest.raises(spcli.InputError, match="vamp"):
        spcli.recover(np.eye(3), [1, 0, 0], solver="vamp", **options)
