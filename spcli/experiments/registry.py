"""The experiments by name."""

from spcli.experiments import iterations, noise, phase_diagram, phase_transition, runtime, sweep

_MODULES = (phase_transition, iterations, noise, sweep, phase_diagram, runtime)
EXPERIMENTS = {module.EXPERIMENT.name: module.EXPERIMENT for module in _MODULES}
