"""VAMP, by Rangan, Schniter and Fletcher (2019), estimates the posterior mean of x under a prior that it is given.

It makes the steps of `em_vamp`, and never fits the prior again. An experiment gives it the law that drew x and the
noise, so there it is a bound on what solvers can do. Options may state a prior instead.
"""

from dataclasses import replace
from itertools import islice
from typing import Self

import numpy as np

from spcli._utils import parsers
from spcli._utils.arrays import Array
from spcli._utils.components import Option, Options
from spcli.exceptions import InputError
from spcli.linalg import kernels
from spcli.linalg.matrix import Matrix
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.bayesian.em_vamp import Message, Mixture, estimates, last_of
from spcli.solvers.prior import Prior
from spcli.solvers.solver import NOISE, Solver, iteration_limit, positive
from spcli.solvers.stopping import at_noise_level


def _as_mixture(prior: Prior, x_unit: float, dtype: np.dtype) -> Mixture:
    count = len(prior.means)
    weights = np.array([1 - prior.density] + [prior.density / count] * count)
    variances = np.array([0.0] + [prior.variance / x_unit / x_unit] * count)
    return Mixture(weights, np.array([0.0, *prior.means], dtype) / x_unit, variances)


def vamp(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    density: float | None,
    mean: float | None,
    variance: float | None,
    noise_norm: float | None,
    damping: float,
    max_iterations: int,
    x_unit: float,
    prior: Prior | None = None,
    callback: Callback | None = None,
) -> Estimate:
    if density is not None and variance is not None:
        prior = Prior(density, (mean or 0.0,), variance)
    if prior is None:
        raise InputError("vamp needs a prior; give density and variance, or use em-vamp, which learns one")
    mixture = _as_mixture(prior, x_unit, Phi.dtype)
    centre = mixture.weights @ mixture.means
    spread = mixture.weights @ (mixture.variances + np.abs(mixture.means - centre) ** 2)
    first = Message(np.full(Phi.N, centre), max(spread, np.float64(1e-100)))

    def run(noise_norm: float | None, callback: Callback | None) -> Estimate:
        iterates = estimates(Phi, y, noise_norm, mixture, first, damping, learns_prior=False)
        return last_of(Phi, y, islice(iterates, max_iterations), False, callback)

    return at_noise_level(Phi, y, noise_norm, run, callback)


def _check_prior(options: Options) -> None:
    stated = [options[name] is not None for name in ("density", "variance", "mean")]
    if any(stated) and not (all(stated[:2]) and (options["variance"] or options["mean"])):
        raise InputError("vamp's prior is not whole; give density and variance, with a mean if that variance is 0")


class _Vamp(Solver):
    def under(self, options: Options) -> Self:
        """With a prior of the user's, it is a solver like any other."""
        solver = super().under(options)
        return solver if options.get("density") is None else replace(solver, shown="")


VAMP = _Vamp(
    name="vamp",
    function=vamp,
    help="This is vector approximate message passing with a known prior. An experiment gives it the true prior and "
    "noise level, which makes it a bound, unless `density` and `variance` state another prior.",
    title="VAMP",
    source="rangan-schniter-fletcher",
    iteration="a denoising step and a linear step",
    options={
        "density": Option(None, positive(1), "The prior probability that an entry is not zero."),
        "mean": Option(None, parsers.number(-1e100, 1e100), "The mean of a non-zero entry. By default it is 0."),
        "variance": Option(None, parsers.number(0, 1e200), "The variance of a non-zero entry, which is normal."),
        **NOISE,
        "damping": Option(0.9, positive(1), "The share of each update that is taken."),
        **iteration_limit(300),
    },
    check=_check_prior,
    shown="prior",
    in_users_units=True,
    takes_x_unit=True,
    takes_operators=False,
    compiled=True,
    has_iterates=True,
    limit_is_a_rule=True,
    preload=lambda: kernels.denoising,
)
