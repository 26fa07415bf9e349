"""EM-VAMP, by Fletcher and Schniter (2017), estimates the posterior mean of x, with a prior and noise learned from y.

Each step makes the best linear estimate from y, and denoises it entry by entry under a Bernoulli–Gaussian-mixture
prior. Each half tells the other only what it has added. Expectation-maximisation fits the prior again at every step.
Unless it is given, the noise level is fitted too, by the fixed-point form of that rule, which settles sooner.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from spcli._utils import parsers
from spcli._utils.arrays import Array, norm
from spcli._utils.components import Option
from spcli.linalg import kernels
from spcli.linalg.matrix import Matrix
from spcli.linalg.rowspace import RowBand
from spcli.solvers.answers import Callback, Estimate, Stop
from spcli.solvers.solver import (
    EARLY_EXIT,
    NOISE,
    Solver,
    iteration_limit,
    positive,
)
from spcli.solvers.stopping import Goal, at_noise_level, ending_with

_LEAST_WEIGHT = 1e-8


def _parts(values: Array) -> Array:
    return values.view(float).reshape(values.size, -1)


class Mixture(NamedTuple):
    """One entry a component. The first is the mass at zero."""

    weights: Array
    means: Array
    variances: Array

    @classmethod
    def uninformed(cls, density: float, energy: float, components: int, dtype: np.dtype) -> "Mixture":
        """Broad components about zero, with a mean square of `energy` in all."""
        spread = energy / density
        centres = [2 * place / (components - 1) - 1 for place in range(components)] if components > 1 else [0.0]
        variance = spread * (1 - sum(centre**2 for centre in centres) / components / 2)
        weights = np.array([1 - density] + [density / components] * components)
        means = np.array([0.0, *centres], dtype) * np.sqrt(spread / 2)
        variances = np.array([0.0] + [variance] * components)
        return cls(weights, means, variances)

    def denoised(self, seen: Array, noise_variance: float) -> tuple[Array, float, "Mixture"]:
        """The posterior mean, its mean square error, and this prior fitted again to the posterior."""
        x, error, weights, means, variances = kernels.denoising.denoise(
            _parts(seen), noise_variance, self.weights, _parts(self.means), self.variances
        )
        refitted = Mixture(np.maximum(weights, _LEAST_WEIGHT), means.view(seen.dtype).ravel(), variances)
        return x.view(seen.dtype).ravel(), error, refitted


_FIRST_NOISE = 0.1  # of y's energy, where the noise is learned
_LEAST_NOISE = 1e-12
_SETTLED = 1e-5  # relative change of x
_CHECK = 3  # iterations between two looks for an exact fit
_WORSE = 2.0  # a last residual this many times the least one has diverged


class Message(NamedTuple):
    """An estimate of x, with the variance of its error."""

    x: Array
    variance: float

    def without(self, incoming: "Message") -> "Message":
        """What this belief adds to the message that it was formed from: the Onsager correction."""
        ratio = min(max(self.variance / incoming.variance, 1e-6), 1 - 1e-6)
        return Message((self.x - ratio * incoming.x) / (1 - ratio), incoming.variance * ratio / (1 - ratio))

    def toward(self, other: "Message", share: float) -> "Message":
        deviation = share * other.variance**0.5 + (1 - share) * self.variance**0.5
        return Message(share * other.x + (1 - share) * self.x, deviation**2)


def _linear_step(
    band: RowBand, target: Array, incoming: Message, noise_variance: float
) -> tuple[Message, float, float]:
    """Make the best linear estimate from y and the message, with its residual energy and degrees of freedom."""
    shift = noise_variance / incoming.variance
    solution, trace = band.solve(target - band.rows.dot(incoming.x), shift)
    trusted = band.rank - shift * trace
    belief = Message(incoming.x + band.lifted(solution), incoming.variance * (1 - trusted / incoming.x.size))
    return belief, norm(shift * solution) ** 2, trusted


def estimates(
    Phi: Matrix,
    y: Array,
    noise_norm: float | None,
    prior: Mixture,
    to_linear: Message,
    damping: float,
    *,
    learns_prior: bool,
) -> Iterator[Array]:
    """VAMP's posterior means, from a first message to the linear step. A `noise_norm` of None is learned."""
    band = Phi.row_band
    target = band.rotated(y)
    outside = norm(y - band.left.dot(target)) ** 2
    floor = _LEAST_NOISE * norm(y) ** 2
    noise_energy = _FIRST_NOISE * norm(y) ** 2 if noise_norm is None else noise_norm**2
    while True:
        belief, inside, freedom = _linear_step(band, target, to_linear, max(noise_energy, floor) / Phi.m)
        to_denoiser = belief.without(to_linear)
        if noise_norm is None:
            noise_energy = (inside + outside) / max(1 - freedom / Phi.m, _LEAST_NOISE)
        x, error, refitted = prior.denoised(*to_denoiser)
        if learns_prior:
            prior = refitted
        to_linear = to_linear.toward(Message(x, error).without(to_denoiser), damping)
        yield x


@np.errstate(all="ignore")
def last_of(Phi: Matrix, y: Array, iterates: Iterator[Array], early_exit: bool, callback: Callback | None) -> Estimate:
    """The last of the iterates, or an exact fit near one; or the best of them, if they diverge."""
    goal = Goal(y)
    x = np.zeros(Phi.N, Phi.dtype)
    best, best_step = x, 0
    history = [norm(y)]
    stop = Stop.MAX_ITERATIONS
    next_check = _CHECK
    for latest in iterates:
        change = norm(latest - x)
        x = latest
        history.append(norm(y - Phi.apply(x)))
        if callback:
            callback(x)
        if early_exit and len(history) > next_check:
            next_check += _CHECK + next_check // 8
            if fit := goal.sparse_fit_near(Phi, y, x, Phi.row_band.rank):
                return goal.answer(Phi, fit, ending_with(fit, history), stop)
        if history[-1] < history[best_step]:
            best, best_step = x, len(history) - 1
        if not change > _SETTLED * norm(x):  # true for NaN too
            stop = Stop.CONVERGED
            break
    acceptable = history[0]
    if stop is not Stop.CONVERGED:
        acceptable = min(acceptable, _WORSE * history[best_step])
    if not history[-1] <= acceptable:  # true for NaN too
        return Estimate(best, best_step, history[: best_step + 1], Stop.DIVERGED)
    return Estimate(x, len(history) - 1, history, stop)


def em_vamp(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    noise_norm: float | None,
    components: int,
    damping: float,
    max_iterations: int,
    early_exit: bool,
    callback: Callback | None = None,
) -> Estimate:
    energy = np.float64(norm(y) ** 2 / (Phi.N * Phi.column_energy))
    prior = Mixture.uninformed(max(Phi.row_band.rank, 1) / Phi.N / 2, energy, components, Phi.dtype)
    first = Message(np.zeros(Phi.N, Phi.dtype), energy)

    def run(noise_norm: float | None, callback: Callback | None) -> Estimate:
        iterates = estimates(Phi, y, noise_norm, prior, first, damping, learns_prior=True)
        return last_of(Phi, y, islice(iterates, max_iterations), early_exit and not noise_norm, callback)

    return at_noise_level(Phi, y, noise_norm, run, callback)


EM_VAMP = Solver(
    name="em-vamp",
    function=em_vamp,
    help="This is vector approximate message passing, with a prior that it learns from y.",
    title="EM-VAMP",
    source="fletcher-schniter",
    iteration="a denoising step and a linear step",
    options={
        **NOISE,
        "components": Option(
            3, parsers.integer(1, 20), "The number of Gaussians in the prior, beside its mass at zero."
        ),
        "damping": Option(0.8, positive(1), "The share of each update that is taken."),
        **iteration_limit(300),
        **EARLY_EXIT,
    },
    takes_operators=False,
    compiled=True,
    has_iterates=True,
    limit_is_a_rule=True,
    tuning={"components": (1, 3, 6), "damping": (0.3, 0.5, 0.8, 1.0)},
    revisions={2: "0.1.0", 3: "0.2.0"},
    preload=lambda: kernels.denoising,
)
