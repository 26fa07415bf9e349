"""The suites that solvers are ranked on. A suite's scenarios are ordinary sweep configs, in `configs/SUITE`.

A released suite never changes. To change one, add another.
"""

from functools import cache
from typing import Any, NamedTuple

from spcli._utils.files import packaged
from spcli.config.loading import configured
from spcli.config.sweep import SweepConfig
from spcli.design.design import Settings
from spcli.design.tables import Measure

FULL_SCORE = 100

OVERALL = "overall"

SCORE = Measure(name="score", title="score", column="score", higher_is_better=True, lowest=0, highest=FULL_SCORE)


SCORECARD, FRONTIER = "scorecard", "score-against-time"  # the figures of a ranking
STANDARD = "standard-1"

# The titles of each suite's scenarios, by the names of their files.
SUITES = {
    STANDARD: {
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
    }
}


class Scenario(NamedTuple):
    name: str
    title: str
    written: dict[str, Any]
    """The keys of its file."""
    sweep: SweepConfig

    @property
    def rungs(self) -> list[Settings]:
        """All the settings of each point of its ladder."""
        design = self.sweep.grid.design
        return [design.fixed | given for given in design.combinations()]

    @property
    def is_complex(self) -> bool:
        return self.sweep.signals[0].component.is_complex


class Suite(NamedTuple):
    """All its scenarios have the same seed, and as many trials and rungs."""

    name: str
    scenarios: tuple[Scenario, ...]

    @property
    def seed(self) -> int:
        return self.scenarios[0].sweep.seed

    @property
    def trials(self) -> int:
        return self.scenarios[0].sweep.trials

    @property
    def rungs(self) -> int:
        return len(self.scenarios[0].rungs)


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
