"""Does each built-in solver recover as often as a plain implementation of its paper, near its own transition?"""

from collections.abc import Iterator

import numpy as np

import spcli
from benchmarks import peers, textbook
from benchmarks.measuring import Solve, relative_error

SIZES = {0.5: (64, 128), 0.2: (60, 300), 0.025: (50, 2000)}
PLAIN: dict[str, Solve] = {
    "sp": peers.numpy_sp,
    "omp": peers.sklearn_omp,
    "romp": peers.numpy_romp,
    "l1": peers.scipy_linprog,
}
PLAIN |= {name: getattr(textbook, name.replace("-", "_")) for name in ("cosamp", "stomp", "htp", "niht", "gomp", "ols")}
PLAIN |= {name: getattr(textbook, name.replace("-", "_")) for name in ("samp", "irls", "sbl", "em-vamp")}


def _recovered(solve: Solve, m: int, N: int, K: int, trials: int, seed: int) -> Iterator[bool]:
    for trial in range(trials):
        p = spcli.problem(m=m, N=N, K=K, matrix="gaussian-unit", trial=trial, seed=seed)
        with np.errstate(all="ignore"):
            yield relative_error(solve(p.Phi, p.y, K), p.x) <= 1e-5


def compared(solver: str, delta: float, trials: int) -> tuple[int, int, int]:
    """The K at which our solver recovers about half of other problems; and both sides' successes there."""

    def ours(Phi: np.ndarray, y: np.ndarray, K: int) -> np.ndarray:
        return spcli.recover(Phi, y, K, solver).x

    (m, N), low = SIZES[delta], 1
    high = round(m * (0.25 + delta))
    while high - low > 1:
        K = (low + high) // 2
        low, high = (K, high) if sum(_recovered(ours, m, N, K, 6, seed=1)) >= 3 else (low, K)
    return low, sum(_recovered(ours, m, N, low, trials, 0)), sum(_recovered(PLAIN[solver], m, N, low, trials, 0))


if __name__ == "__main__":
    print("| solver |", " | ".join(f"{m}×{N}" for m, N in SIZES.values()), "|\n|---|---|---|---|")
    for name in PLAIN:
        cells = ("K={}: {} and {}".format(*compared(name, delta, 100)) for delta in SIZES)
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
