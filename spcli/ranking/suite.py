"""The suites that solvers are ranked on. A suite's scenarios are ordinary sweep configs, in `configs/SUITE`.

A released suite never changes. To change one, add another.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, NamedTuple

from spcli._utils.files import packaged
from spcli.config.choices import parse_choices
from spcli.config.loading import configured
from spcli.config.sweep import SweepConfig
from spcli.design.choice import METRIC
from spcli.design.design import Settings
from spcli.design.tables import Measure

FULL_SCORE = 100
RELATIVE_TIME = "relative-time"

Weights = dict[int, float]
"""By the index of each scenario that counts. They add up to 1."""

OVERALL, NOISELESS, NOISY = "overall", "noiseless", "noisy"
POOLED = (OVERALL, NOISELESS, NOISY)

SCORE = Measure(name="score", title="score", column="score", higher_is_better=True, lowest=0, highest=FULL_SCORE)

SCORECARD, FRONTIER = "scorecard", "score-against-time"  # the figures of a ranking
YOURS = "yours"  # marks a solver that has a rival's name
FIRST, STANDARD = "standard-1", "standard-2"

# The titles of each suite's scenarios, by the names of their files.
SUITES = {
    STANDARD: {
        "gaussian": "Gaussian entries",
        "signs": "±1 entries",
        "large": "256×1024",
        "wide-matrix": "very wide matrix",
        "fourier": "Fourier, complex",
        "uneven": "uneven columns",
        "correlated": "correlated columns",
        "coherent": "coherent columns",
        "low-snr": "low SNR",
        "large-noisy": "256×1024, noisy",
        "correlated-noisy": "correlated, noisy",
        "heavy-tailed": "heavy-tailed noise",
        "deconvolution": "deconvolution",
        "regression": "regression's support",
        "compressible": "compressible signal",
        "photo": "photographs",
    },
    FIRST: {
        "gaussian": "Gaussian entries",
        "signs": "±1 entries",
        "wide-range": "wide-range entries",
        "wide-matrix": "very wide matrix",
        "fourier": "Fourier, complex",
        "dct": "partial DCT",
        "sparse-matrix": "sparse matrix",
        "zero-one-matrix": "0/1 matrix",
        "ill-conditioned": "ill-conditioned",
        "correlated": "correlated columns",
        "coherent": "coherent columns",
        "low-snr": "low SNR",
        "high-snr": "high SNR",
        "correlated-noisy": "correlated, noisy",
        "heavy-tailed": "heavy-tailed noise",
        "compressible": "compressible signal",
    },
}


class Scenario(NamedTuple):
    name: str
    title: str
    written: dict[str, Any]
    """The keys of its file."""
    sweep: SweepConfig

    @property
    def points(self) -> list[Settings]:
        """All the settings of each."""
        design = self.sweep.grid.design
        return [design.fixed | given for given in design.combinations()]

    @property
    def is_complex(self) -> bool:
        return self.sweep.signals[0].component.is_complex

    @property
    def is_noisy(self) -> bool:
        """What lies outside the K largest entries of a signal is noise to a solver too."""
        return self.sweep.grid.points[0].model.is_noisy or self.sweep.signals[0].component.is_dense

    @property
    def metric(self) -> str:
        return self.sweep.metrics[0].label


class Suite(NamedTuple):
    """All its scenarios have the same seed, and as many trials and points."""

    name: str
    scenarios: tuple[Scenario, ...]

    @property
    def seed(self) -> int:
        return self.scenarios[0].sweep.seed

    @property
    def trials(self) -> int:
        return self.scenarios[0].sweep.trials

    @property
    def points(self) -> int:
        return len(self.scenarios[0].points)

    @property
    def names(self) -> list[str]:
        return [scenario.name for scenario in self.scenarios]

    def weights(self, entered: Sequence[int]) -> dict[str, Weights]:
        """Weigh these scenarios, for each score that pools several."""
        if self.name == FIRST:
            return {OVERALL: _evenly(entered)}
        noisy = [index for index in entered if self.scenarios[index].is_noisy]
        halves = {NOISELESS: _evenly([index for index in entered if index not in noisy]), NOISY: _evenly(noisy)}
        return {OVERALL: {index: weight / 2 for own in halves.values() for index, weight in own.items()}} | halves

    def design(self, seeds: Iterable[int], told_K: float | str, scenarios: Sequence[Scenario] = ()) -> dict[str, Any]:
        """Give the fields of a `Design` that runs these scenarios, or else all of them, on each seed."""
        scenarios = scenarios or self.scenarios
        listed = [
            {"scenario": scenario.name} | point | {"seed": seed, "told_K": told_K}
            for seed in seeds
            for scenario in scenarios
            for point in scenario.points
        ]
        metrics = dict.fromkeys(scenario.metric for scenario in self.scenarios)
        return {
            "axes": {"scenario": tuple(scenario.name for scenario in scenarios)},
            "listed": tuple(listed),
            "fixed": {},
            "metrics": parse_choices(METRIC, [*metrics, RELATIVE_TIME]),
            "shared": scenarios[0].sweep.shared,
            "tuned_across": ("scenario", "seed"),
            "tuned_for": {scenario.name: scenario.metric for scenario in scenarios},
        }

    def sample(self) -> list[float]:
        """Draw the first measurement of the last trial at each point. Machines that agree draw the same problems."""
        from spcli.problems.draw import Draws

        draws = Draws()
        points = [point for scenario in self.scenarios for point in scenario.sweep.grid.points]
        return [float(draws.problem(point.model, self.trials - 1).y[0].real) for point in points]


def are_same_draws(sample: Sequence[float], other: Sequence[float]) -> bool:
    """Compare two results of `Suite.sample`."""
    import numpy as np

    return len(sample) == len(other) and bool(np.allclose(sample, other))


def _evenly(scenarios: Sequence[int]) -> Weights:
    return {index: 1 / len(scenarios) for index in scenarios}


@cache
def suite_named(name: str) -> Suite:
    from spcli.config import yamlfile

    scenarios = []
    for scenario, title in SUITES[name].items():
        written = dict(yamlfile.read(packaged("configs") / name / f"{scenario}.yaml"))
        sweep = configured(SweepConfig, written, {})
        sweep.resolve()
        scenarios.append(Scenario(scenario, title, written, sweep))
    return Suite(name, tuple(scenarios))
