"""`--dry-run`: the size of a run, and its time and memory as a few sample solves suggest them."""

import math
import time
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from spcli._utils.cores import usable_cores
from spcli.config.base import Config
from spcli.design.grid import Request
from spcli.engine.checks import Checks
from spcli.engine.engine import jobs_for, setup_of
from spcli.engine.messages import Block, Death, Solve
from spcli.engine.supervisor import Supervisor
from spcli.metrics.outcomes import Outcome
from spcli.problems.model import Model
from spcli.problems.registry import MATRICES
from spcli.registry import EXPERIMENTS

_SAMPLES = 4
_MOST_REPEATS = 10
_SAMPLE_SECONDS = 0.4  # of repeats at one sample
# Entries of Φ. Larger problems are sampled at this size, and scaled by the operation count.
_COMPILED_ENTRIES = 2**22
_OTHER_ENTRIES = 2**17
_WARM_UP_ENTRIES = 2**13
_PLUGIN_TIMEOUT = 3.0
_BUILTIN_TIMEOUT = 30.0
_FIXED_SECONDS = 5.0  # starting up, and the figures
_PROCESS_BYTES = 250e6
_COPIES = 7  # of Φ, in a worker
_CVXPY_COPIES = 35


class Forecast(NamedTuple):
    points: int
    solves: int
    jobs: int
    seconds: float
    memory_bytes: float
    untimed: list[str]
    """Solvers whose sample failed or ran out of time, and that `seconds` therefore understates."""


class Cost(NamedTuple):
    """Seconds."""

    solving: float
    drawing: float


def _shrunk(model: Model, entries: int) -> tuple[Model, float]:
    """A model of at most about that many entries, and the factor by which its sides were cut."""
    factor = math.sqrt(model.m * model.N / entries)
    if factor <= 1 or model.matrix not in MATRICES:
        return model, 1.0
    m, N, K = (max(1, round(size / factor / model.block)) * model.block for size in (model.m, model.N, model.K))
    return replace(model, m=m, N=N, K=K), factor


class _Sampler:
    def __init__(self, config: Config, checks: Checks) -> None:
        self._entrants = checks.entrants
        timeouts = tuple(_PLUGIN_TIMEOUT if own.choice.plugin else _BUILTIN_TIMEOUT for own in checks.entrants)
        self.supervisor = Supervisor(replace(setup_of(config, checks), timeouts=timeouts))
        self.untimed: set[int] = set()

    def _once(self, model: Model, entrant: int, trial: int) -> Cost:
        start = time.perf_counter()
        reply = self.supervisor.run(Block((model,), [Solve(trial, 0, entrant)]))
        elapsed = time.perf_counter() - start
        outcome = Outcome() if isinstance(reply, Death) else Outcome(*reply.outcomes[0])
        solving = None if outcome.error else outcome.seconds
        if solving is None:
            self.untimed.add(entrant)
            return Cost(0.0, 0.0)
        return Cost(solving, elapsed - solving)

    def _cost_at(self, model: Model, entrant: int) -> Cost:
        is_compiled = self._entrants[entrant].choice.component.compiled
        model, factor = _shrunk(model, _COMPILED_ENTRIES if is_compiled else _OTHER_ENTRIES)
        taken: list[Cost] = []
        while entrant not in self.untimed and len(taken) < _MOST_REPEATS and sum(map(sum, taken)) < _SAMPLE_SECONDS:
            taken.append(self._once(model, entrant, len(taken) + 1))
        if not taken:
            return Cost(0.0, 0.0)
        return Cost(fmean(cost.solving for cost in taken) * factor**3, min(cost.drawing for cost in taken) * factor**2)

    def mean_cost(self, models: list[Model], entrant: int) -> Cost:
        """From a few models, spread evenly over their sizes."""
        models = sorted(models, key=lambda model: (model.m * model.N, model.K))
        samples = list(dict.fromkeys(models[int((i + 0.5) / _SAMPLES * len(models))] for i in range(_SAMPLES)))
        self._once(_shrunk(samples[0], _WARM_UP_ENTRIES)[0], entrant, 0)
        costs = [self._cost_at(model, entrant) for model in samples]
        return Cost(fmean(cost.solving for cost in costs), fmean(cost.drawing for cost in costs))


def _worker_bytes(requests: list[Request], uses_cvxpy: bool) -> float:
    entries = max((request.point.model.m * request.point.model.N for request in requests), default=0)
    entry_bytes = 16 if any(request.point.matrix.component.is_complex for request in requests) else 8
    return _PROCESS_BYTES + (_CVXPY_COPIES if uses_cvxpy else _COPIES) * entries * entry_bytes


def estimate(config: Config) -> Forecast:
    requests = EXPERIMENTS[config.experiment].plan(config)
    checks = Checks(config)
    models: dict[int, list[Model]] = {}
    solves: dict[int, int] = {}
    for request in requests:
        for entrant, trials in checks.with_checks(request.point.model, request.entrants, request.trials):
            models.setdefault(entrant, []).append(request.point.model)
            solves[entrant] = solves.get(entrant, 0) + trials
    sampler = _Sampler(config, checks)
    try:
        costs = {entrant: sampler.mean_cost(own, entrant) for entrant, own in models.items()}
    finally:
        sampler.supervisor.close()

    draws = sum({request.point.model.matrix_key: request.trials for request in requests}.values())
    drawing = min((cost.drawing for cost in costs.values() if cost.drawing), default=0.0)
    work = draws * drawing + sum(solves[entrant] * cost.solving for entrant, cost in costs.items())
    jobs = jobs_for(config)
    uses_cvxpy = any(checks.entrants[entrant].choice.builtin == "l1-cvxpy" for entrant in solves)
    return Forecast(
        points=len(requests),
        solves=sum(solves.values()),
        jobs=jobs,
        seconds=_FIXED_SECONDS + work / min(jobs, usable_cores()),
        memory_bytes=_PROCESS_BYTES + jobs * _worker_bytes(requests, uses_cvxpy),
        untimed=[checks.entrants[entrant].label for entrant in sorted(sampler.untimed)],
    )
