"""How often `recover`'s doubts miss a wrong answer, and how often they fall on a right one."""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np

import spcli
from benchmarks.measuring import Fact, relative_error
from spcli._utils.arrays import Array

_SEED, _TRIALS = 2026, 5
_MATRICES = ("gaussian", "bernoulli", "dct")
_WRONG = 3  # times the error of a fit that knows the largest entries


class Case(NamedTuple):
    Phi: Array
    y: Array
    x: Array
    calls: dict[str, dict[str, Any]]
    """What each solver is told."""


def _least_error(case: Case) -> float:
    """Of least squares on the k largest entries, at the best k."""
    order = np.argsort(-np.abs(case.x))
    errors = []
    for k in range(2, min(int(np.count_nonzero(case.x)), len(case.y) // 2) + 1, 2):
        fit = np.zeros_like(case.x)
        fit[order[:k]] = np.linalg.lstsq(case.Phi[:, order[:k]], case.y)[0]
        errors.append(relative_error(fit, case.x))
    return min(errors)


def _sparse(snrs: tuple[float | None, ...]) -> Iterator[Case]:
    for matrix, snr, K, trial in product(_MATRICES, snrs, range(4, 65, 12), range(_TRIALS)):
        p = spcli.problem(matrix=matrix, snr=snr, K=K, trial=trial, seed=_SEED)
        noise = {"noise_norm": p.noise_norm} if snr else {}
        yield Case(p.Phi, p.y, p.x, {"sp": {"K": K, **noise}, "omp": {"K": K, **noise}, "l1": noise, "auto": {}})


def _compressible() -> Iterator[Case]:
    rng = np.random.default_rng(_SEED)
    for matrix, power, trial in product(_MATRICES, (0.6, 1, 1.5, 2), range(_TRIALS)):
        Phi = spcli.problem(matrix=matrix, K=1, trial=trial, seed=_SEED).Phi
        x = rng.permutation(np.arange(1, 257) ** -float(power)) * rng.choice([-1, 1], 256)
        yield Case(Phi, Phi @ x, x, {"sp": {"K": 32}, "omp": {"K": 32}, "l1": {}, "auto": {}})


def _rates(name: str, cases: Iterator[Case]) -> Fact:
    seen: Counter[tuple[bool, bool]] = Counter()
    for case in cases:
        most = max(_WRONG * _least_error(case), 1e-5)
        for solver, told in case.calls.items():
            found = spcli.recover(case.Phi, case.y, solver=solver, **told)
            seen[relative_error(found.x, case.x) > most, bool(found.doubts)] += 1
    wrong, right = (seen[is_wrong, True] + seen[is_wrong, False] for is_wrong in (True, False))
    return Fact(
        f"Doubts on {name} problems",
        f"none on {seen[True, False]} of {wrong} wrong answers; some on {seen[False, True]} of {right} right ones",
    )


def error_rates() -> Iterator[Fact]:
    yield _rates("noiseless", _sparse((None,)))
    yield _rates("noisy", _sparse((20, 40)))
    yield _rates("compressible", _compressible())
