"""`--dry-run`: the size of a sweep, and its time and memory as a few sample solves suggest them."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spcli.config.models import Config
from spcli.experiments.registry import EXPERIMENTS
from spcli.problems.draw import Cell, draw
from spcli.engine.messages import Block, Death, Outcome, Setup, Solve
from spcli.engine.local import usable_cores
from spcli.engine.run import with_checkers
from spcli.engine.supervisor import Supervisor

_SAMPLES = 4
_SAMPLE_ENTRIES = 256 * 512  # larger problems are sampled at this size, and scaled by the operation count
_SAMPLE_TIMEOUT = 3.0
_PROCESS_BYTES = 250e6
_COPIES = 5  # of Φ, in a worker
_CVXPY_COPIES = 40


class Estimate(NamedTuple):
    points: int
    solves: int
    jobs: int
    seconds: float
    memory_bytes: float
    untimed: list[str]
    """Solvers whose sample failed or ran out of time, and that `seconds` therefore understates."""


def _shrunk(cell: Cell, config: Config) -> tuple[Cell, float]:
    factor = math.sqrt(cell.m * cell.N / _SAMPLE_ENTRIES)
    if factor <= 1 or config.matrix.entries is not None:
        return cell, 1.0
    m, N, K = (max(1, round(size / factor)) for size in (cell.m, cell.N, cell.K))
    return replace(cell, m=m, N=N, K=K), factor


def _drawing_seconds(config: Config, cell: Cell) -> float:
    start = time.perf_counter()
    draw(cell, 0, config.matrix.entries)
    return time.perf_counter() - start


def _sampled(config: Config, setup: Setup, cells: Sequence[Cell]) -> tuple[list[float], set[int]]:
    """Mean seconds for each solver and lastly for drawing a problem; and the solvers that gave no time."""
    seconds, supervisor = [0.0] * (len(setup.solvers) + 1), Supervisor(setup)
    untimed: set[int] = set()
    try:
        for cell, factor in (_shrunk(cell, config) for cell in cells):
            seconds[-1] += min(_drawing_seconds(config, cell) for _ in range(2)) * factor**2 / len(cells)
            for solver in set(range(len(setup.solvers))) - untimed:
                reply = supervisor.run(Block(cell, [Solve(0, solver)]))
                if isinstance(reply, Death) or (taken := Outcome(*reply[0]).seconds) is None:
                    untimed.add(solver)
                else:
                    seconds[solver] += taken * factor**3 / len(cells)
    finally:
        supervisor.close()
    return seconds, untimed


def estimate(config: Config) -> Estimate:
    experiment, (solvers, _) = EXPERIMENTS[config.experiment], with_checkers(config)
    requests = experiment.plan(config)
    by_cost = sorted((request.cell for request in requests), key=lambda cell: (cell.m * cell.N, cell.K))
    samples = dict.fromkeys(by_cost[int((i + 0.5) / _SAMPLES * len(by_cost))] for i in range(_SAMPLES))
    timeouts = tuple(_SAMPLE_TIMEOUT if choice.plugin else 10 * _SAMPLE_TIMEOUT for choice in solvers)
    each, untimed = _sampled(config, Setup(solvers, config.matrix.entries, timeouts, warm_up=True), list(samples))

    trials = sum(request.trials for request in requests)
    checks = trials if config.lp == "cvxpy" else len(requests)
    counts = [trials] * len(config.solvers) + [checks] * (len(solvers) - len(config.solvers))
    jobs = 1 if experiment.timed else config.jobs or usable_cores()
    copies = _CVXPY_COPIES if any(choice.algorithm == "l1-cvxpy" for choice in solvers) else _COPIES
    worker_bytes = _PROCESS_BYTES + copies * by_cost[-1].m * by_cost[-1].N * (16 if config.matrix.is_complex else 8)
    seconds = float(np.dot([*counts, trials], each)) / jobs
    labels = [solvers[solver].label for solver in sorted(untimed)]
    return Estimate(len(requests), sum(counts), jobs, seconds, _PROCESS_BYTES + jobs * worker_bytes, labels)
