"""Timing rivals side by side, and whole commands. Every part of the benchmark measures through this."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import psutil

from spcli._utils.arrays import AnyMatrix, Array

SPCLI = [sys.executable, "-m", "spcli"]

Solve = Callable[[AnyMatrix, Array, int], Array]


class Race(NamedTuple):
    work: str
    peer: str
    ours: float
    theirs: float
    agreement: str


class Fact(NamedTuple):
    what: str
    measured: str


class Timed(NamedTuple):
    seconds: float
    """The mean over the problems."""
    answers: list[Array]


def side_by_side(rivals: Mapping[str, Solve], problems: Sequence[Any], rounds: int) -> dict[str, Timed]:
    """Each problem's best time in `rounds`. The rivals take turns, so that a busy spell slows them all."""
    best = {name: np.full(len(problems), np.inf) for name in rivals}
    answers: dict[str, list[Array]] = {}
    for solve in rivals.values():
        solve(problems[0].Phi, problems[0].y, problems[0].K)
    for _ in range(rounds):
        for name, solve in rivals.items():
            answers[name] = []
            for place, problem in enumerate(problems):
                Phi = problem.Phi.copy("K") if isinstance(problem.Phi, np.ndarray) else problem.Phi  # as if just drawn
                start = time.perf_counter()
                answers[name].append(solve(Phi, problem.y, problem.K))
                best[name][place] = min(best[name][place], time.perf_counter() - start)
    return {name: Timed(float(best[name].mean()), answers[name]) for name in rivals}


def relative_error(estimate: Array, x: Array) -> float:
    return float(np.linalg.norm(estimate - x) / np.linalg.norm(x))


def agreement(ours: Sequence[Array], theirs: Sequence[Array], least_share: float = 1.0) -> str:
    """How many answers are the same. Too few end the benchmark: a fast wrong answer is no result."""
    same = sum(relative_error(a, b) <= 1e-5 for a, b in zip(ours, theirs, strict=True))
    if same < least_share * len(ours):
        raise SystemExit(f"only {same} of {len(ours)} answers agree with the peer's")
    return f"{same} of {len(ours)} the same"


class Usage(NamedTuple):
    seconds: float
    parent_bytes: int
    worker_bytes: int


def command(*words: object, exit_code: int = 0, **options: Any) -> Usage:
    """A command's wall time, and the peak resident memory of its process and of its largest child."""
    start, parent, worker = time.perf_counter(), 0, 0
    process = psutil.Popen(
        list(map(str, words)), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options
    )
    while True:
        with suppress(subprocess.TimeoutExpired):
            output = process.communicate(timeout=0.1)[0]
            break
        with suppress(psutil.Error):
            parent = max(parent, process.memory_info().rss)
            worker = max([worker, *(child.memory_info().rss for child in process.children())])
    if process.returncode != exit_code:
        raise SystemExit(f"{words} ended with exit code {process.returncode}:\n{output}")
    return Usage(time.perf_counter() - start, parent, worker)
