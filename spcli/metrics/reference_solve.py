"""The metric `relative-time`: a solve's time as a multiple of one fixed solve that its worker makes right after it.

A slow or busy machine slows both, so such times can be compared between runs. Released suites were timed against
this very solve, so it never changes.
"""

import time
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from spcli._utils.arrays import Array

if TYPE_CHECKING:
    from spcli.metrics.scores import Answered

_M, _N, _K = 64, 256, 8


@cache
def _problem() -> tuple[Array, Array]:
    Phi = np.random.default_rng(0).standard_normal((_M, _N))
    return Phi, Phi[:, :_K].sum(axis=1)


def _textbook_omp(Phi: Array, y: Array) -> None:
    support: list[int] = []
    residual = y
    for _ in range(_K):
        support.append(int(np.abs(Phi.T @ residual).argmax()))
        columns = Phi[:, support]
        residual = y - columns @ np.linalg.lstsq(columns, y)[0]


def relative_time(answered: "Answered") -> float:
    problem = _problem()
    start = time.perf_counter()
    _textbook_omp(*problem)
    return float(f"{answered.seconds / (time.perf_counter() - start):.4g}")
