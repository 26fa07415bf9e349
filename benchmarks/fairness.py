"""Does each built-in solver recover as often as a plain implementation of its paper, near its own transition?"""

from functools import cache
from typing import Any

import numpy as np

import spcli
from benchmarks import peers, textbook
from benchmarks.measuring import Solve, relative_error
from spcli._utils.arrays import Array

SIZES = {0.5: (64, 128), 0.2: (60, 300), 0.025: (50, 2000)}
PLAIN: dict[str, Solve] = {
    "sp": peers.numpy_sp,
    "omp": peers.sklearn_omp,
    "romp": peers.numpy_romp,
    "l1": peers.scipy_linprog,
}
PLAIN |= {name: getattr(textbook, name.replace("-", "_")) for name in ("cosamp", "stomp", "htp", "niht", "gomp", "ols")}
PLAIN |= {name: getattr(textbook, name.replace("-", "_")) for name in ("samp", "irls", "sbl", "em-vamp")}

# For each of SIZES, a K at which the solver recovers some problems and not others. They were found on seed 1.
NEAR_TRANSITION = {
    "sp": {0.5: 27, 0.2: 20, 0.025: 10},
    "omp": {0.5: 24, 0.2: 16, 0.025: 11},
    "romp": {0.5: 11, 0.2: 7, 0.025: 4},
    "l1": {0.5: 27, 0.2: 15, 0.025: 8},
    "cosamp": {0.5: 23, 0.2: 17, 0.025: 8},
    "stomp": {0.5: 27, 0.2: 18, 0.025: 9},
    "htp": {0.5: 26, 0.2: 18, 0.025: 10},
    "niht": {0.5: 18, 0.2: 14, 0.025: 8},
    "gomp": {0.5: 26, 0.2: 19, 0.025: 9},
    "ols": {0.5: 22, 0.2: 16, 0.025: 11},
    "samp": {0.5: 31, 0.2: 21, 0.025: 11},
    "irls": {0.5: 36, 0.2: 25, 0.025: 11},
    "sbl": {0.5: 39, 0.2: 24, 0.025: 11},
    "em-vamp": {0.5: 39, 0.2: 26, 0.025: 11},
}


def _recovered(solve: Solve, solver: str, delta: float, trials: int) -> Array:
    (m, N), K = SIZES[delta], NEAR_TRANSITION[solver][delta]
    problems = (spcli.problem(m=m, N=N, K=K, matrix="gaussian-unit", trial=trial) for trial in range(trials))
    with np.errstate(all="ignore"):
        return np.array([relative_error(solve(p.Phi, p.y, K), p.x) <= 1e-5 for p in problems])


def ours(solver: str, delta: float, trials: int, **options: Any) -> Array:
    """For each problem near its transition, whether the built-in solver recovers it."""
    return _recovered(lambda Phi, y, K: spcli.recover(Phi, y, K, solver, **options).x, solver, delta, trials)


@cache
def plain(solver: str, delta: float, trials: int) -> Array:
    """For each of the same problems, whether the plain implementation recovers it."""
    return _recovered(PLAIN[solver], solver, delta, trials)


if __name__ == "__main__":
    print("| solver |", " | ".join(f"{m}×{N}" for m, N in SIZES.values()), "|\n|---|---|---|---|")
    for name in PLAIN:
        cells = (
            f"K={K}: {ours(name, delta, 100).sum()} and {plain(name, delta, 100).sum()}"
            for delta, K in NEAR_TRANSITION[name].items()
        )
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
