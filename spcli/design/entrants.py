"""An entrant is a solver with the conditions that it runs under. The engine runs and stores entrants."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property

from spcli.design.choice import Choice
from spcli.exceptions import InputError
from spcli.problems.model import Model, options_in
from spcli.problems.registry import NOISES, SIGNALS
from spcli.solvers.prior import Prior
from spcli.solvers.registry import SOLVERS, Solver


def checker_of(choice: Choice[Solver], label: str) -> Choice[Solver]:
    """The other solver of the same problem, with the options that both have."""
    checker = SOLVERS[choice.component.checked_by]
    options = {name: value for name, value in choice.options.items() if name in checker.options}
    return replace(choice, label=label, builtin=checker.name, options=options)


def true_prior(model: Model, label: str) -> Prior:
    """The law of x's entries, for the solver of this label. Refuse a model that no prior and noise level describe."""
    instead = "or state a prior with density and variance"
    signal = SIGNALS.get(model.signal)
    if signal is None or signal.mixture is None:
        known = ", ".join(name for name, own in SIGNALS.items() if own.mixture)
        raise InputError(f"{label} has no prior for this signal; use one of {known}, {instead}")
    if model.nonnegative or max(model.block, model.vectors, model.separation) > 1:
        raise InputError(f"{label} has no prior for a signal with a structure; drop that structure, {instead}")
    has_variance = model.adds_noise and NOISES[model.noise].has_unit_variance
    if model.is_noisy and (model.perturbation == "signal" or not has_variance):
        raise InputError(f"{label} needs noise of a known variance, added to y; use Gaussian noise there, {instead}")
    means, variance = signal.mixture
    scale = signal.resolve(options_in(model.signal_options))["scale"]
    return Prior(model.K / model.N, tuple(scale * mean for mean in means), scale**2 * variance, signal.is_complex)


@dataclass(frozen=True, kw_only=True)
class Entrant:
    """A condition that would not reach the solver keeps its default, so that its trials serve all such settings."""

    choice: Choice[Solver]
    told_K: float | str = 1.0
    """A factor on the true K, or `none`."""
    told_noise: bool = False
    """By `tell_noise`; some solvers are told it anyway."""
    timed: bool = False
    plain: bool = False
    scores: tuple[str, ...] = ()
    """The identities of the metrics that a worker scores."""
    iterates: tuple[int, ...] = ()
    """The steps after which its estimate is scored."""
    iterate_supports: bool = False
    has_time_limit: bool = True
    """The run's `timeout` holds for it."""

    @property
    def label(self) -> str:
        return self.choice.label

    @cached_property
    def gets_noise_norm(self) -> bool:
        if "noise_norm" in self.choice.options:
            return False
        return self.told_noise or self.choice.component.always_told_noise

    @cached_property
    def identity(self) -> str:
        switches = {"told_noise": self.told_noise, "timed": self.timed, "plain": self.plain, "scores": self.scores}
        conditions: dict[str, object] = {name: value for name, value in switches.items() if value}
        if self.iterates:
            conditions["iterates"] = hashlib.sha256(str(self.iterates).encode()).hexdigest()[:16]
            conditions["iterate_supports"] = self.iterate_supports
        if self.told_K != 1:
            conditions["told_K"] = self.told_K
        return self.choice.identity(**conditions)
