"""`--dry-run`: the size of a sweep, and its time and memory as a few sample solves suggest them."""

import math
import time
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from spcli.config.models import Config
from spcli.cores import usable_cores
from spcli.engine.checks import Checks
from spcli.engine.messages import Block, Death, Solve
from spcli.engine.run import Request, setup_of
from spcli.engine.supervisor import Supervisor
from spcli.experiments.registry import EXPERIMENTS
from spcli.metrics.outcomes import Outcome
from spcli.problems.point import Point
from spcli.problems.registry import MATRICES

_SAMPLES = 4
_SAMPLE_SECONDS = 0.4  # of repeats at one sample point
# Entries of Φ. Larger problems are sampled at this size, and scaled by the operation count.
_SAMPLE_ENTRIES = {"fast": 2**22, "slow": 2**17}
_TIMEOUTS = {"plug-in": 3.0, "built-in": 30.0}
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


def _shrunk(point: Point, entries: int) -> tuple[Point, float]:
    factor = math.sqrt(point.m * point.N / entries)
    if factor <= 1 or point.matrix not in MATRICES:
        return point, 1.0
    m, N, K = (max(1, round(size / factor / point.block)) * point.block for size in (point.m, point.N, point.K))
    return replace(point, m=m, N=N, K=K), factor


class _Sampler:
    def __init__(self, config: Config, checks: Checks) -> None:
        self._solvers = checks.solvers
        timeouts = tuple(_TIMEOUTS["plug-in" if choice.plugin else "built-in"] for choice in checks.solvers)
        self.supervisor = Supervisor(replace(setup_of(config, checks), timeouts=timeouts))
        self.untimed: set[int] = set()
        self._warm: set[int] = set()

    def _once(self, point: Point, solver: int, trial: int) -> tuple[float, float]:
        start, reply = time.perf_counter(), self.supervisor.run(Block((point,), [Solve(trial, 0, solver)]))
        if isinstance(reply, Death) or (seconds := Outcome(*reply[0]).seconds) is None:
            self.untimed.add(solver)
            return 0.0, 0.0
        return seconds, time.perf_counter() - start - seconds

    def seconds(self, point: Point, solver: int) -> tuple[float, float]:
        """For one solve, and for drawing its problem."""
        if solver not in self._warm:
            self._warm.add(solver)
            self._once(_shrunk(point, 2**13)[0], solver, 0)
        point, factor = _shrunk(point, _SAMPLE_ENTRIES["fast" if self._solvers[solver].has("compiled") else "slow"])
        taken: list[tuple[float, float]] = []
        while solver not in self.untimed and len(taken) < 10 and sum(map(sum, taken)) < _SAMPLE_SECONDS:
            taken.append(self._once(point, solver, len(taken) + 1))
        solve = sum(seconds for seconds, _ in taken) / max(len(taken), 1)
        return solve * factor**3, min((rest for _, rest in taken), default=0.0) * factor**2


def estimate(config: Config) -> Forecast:
    requests, checks = EXPERIMENTS[config.experiment].plan(config), Checks(config)
    by_solver: dict[int, list[Request]] = {}
    for point, solvers, trials in requests:
        for solver, count in checks.with_checks(point, solvers, trials):
            by_solver.setdefault(solver, []).append(Request(point, [solver], count))
    draws = Counter({request.point.matrix_key: request.trials for request in requests}).total()
    sampler, seconds, drawing = _Sampler(config, checks), 0.0, math.inf
    try:
        for solver, own in by_solver.items():
            points = sorted((request.point for request in own), key=lambda point: (point.m * point.N, point.K))
            samples = dict.fromkeys(points[int((i + 0.5) / _SAMPLES * len(points))] for i in range(_SAMPLES))
            solves, rests = zip(*(sampler.seconds(point, solver) for point in samples), strict=True)
            seconds += sum(request.trials for request in own) * sum(solves) / len(samples)
            drawing = min(drawing, sum(rests) / len(samples) or math.inf)
    finally:
        sampler.supervisor.close()

    jobs = 1 if config.timed else config.jobs or usable_cores()
    seconds = _FIXED_SECONDS + (seconds + draws * (drawing if drawing < math.inf else 0)) / min(jobs, usable_cores())
    copies = _CVXPY_COPIES if any(checks.solvers[solver].builtin == "l1-cvxpy" for solver in by_solver) else _COPIES
    entries = max(request.point.m * request.point.N for request in requests)
    worker_bytes = _PROCESS_BYTES + copies * entries * (16 if config.matrix.has("is_complex") else 8)
    count = sum(request.trials for own in by_solver.values() for request in own)
    untimed = [checks.solvers[solver].label for solver in sorted(sampler.untimed)]
    return Forecast(len(requests), count, jobs, seconds, _PROCESS_BYTES + jobs * worker_bytes, untimed)
