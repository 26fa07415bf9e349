"""The experiments by name."""

from spcli.experiments import iterations, noise, phase_diagram, phase_transition, runtime

_MODULES = (phase_transition, iterations, noise, phase_diagram, runtime)
EXPERIMENTS = {module.EXPERIMENT.name: module.EXPERIMENT for module in _MODULES}
