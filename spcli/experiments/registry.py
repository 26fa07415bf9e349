"""The experiments by name."""

from typing import Any

from spcli.experiments import iterations, noise, phase_diagram, phase_transition, runtime, sweep
from spcli.experiments.experiment import Experiment
from spcli.ranking import experiment as ranking

_MODULES = (phase_transition, iterations, noise, sweep, phase_diagram, runtime, ranking)
EXPERIMENTS: dict[str, Experiment[Any]] = {module.EXPERIMENT.name: module.EXPERIMENT for module in _MODULES}
