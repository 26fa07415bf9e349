"""A matrix-free problem that would take 8 GiB as a matrix. Run as a module, it solves one with SP."""

import sys
from collections.abc import Iterator
from types import SimpleNamespace

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator

import spcli
from benchmarks.measuring import Fact, Race, command, relative_error, side_by_side
from spcli.arrays import Array

_WORK = "`sp`, partial DCT 16,384×65,536, K=1,000"


def problem(m: int = 16_384, N: int = 65_536, K: int = 1000, seed: int = 0) -> SimpleNamespace:
    rng = np.random.default_rng(seed)
    rows, gain, x = rng.choice(N, m, replace=False), (N / m) ** 0.5, np.zeros(N)
    x[rng.choice(N, K, replace=False)] = rng.standard_normal(K)

    def adjoint(y: Array) -> Array:
        full = np.zeros(N)
        full[rows] = gain * y
        return scipy.fft.idct(full, norm="ortho")

    Phi = LinearOperator((m, N), lambda x: gain * scipy.fft.dct(x, norm="ortho")[rows], adjoint, dtype=float)
    return SimpleNamespace(Phi=Phi, y=Phi @ x, K=K, x=x)


def _spgl1(Phi: LinearOperator, y: Array, tolerance: float) -> Array:
    import spgl1

    return spgl1.spg_bp(Phi, y, bp_tol=tolerance, opt_tol=tolerance, ls_tol=tolerance, iter_lim=3000)[0]


def _race(drawn: SimpleNamespace, error: float, peer: str, target: float | None) -> Race:
    """spgl1 gets the loosest tolerance at which it reaches `error`."""
    tolerances = (10.0**-digits for digits in range(3, 14))
    tolerance = next(t for t in tolerances if relative_error(_spgl1(drawn.Phi, drawn.y, t), drawn.x) <= error)
    rivals = {"us": lambda Phi, y, K: spcli.recover(Phi, y, K).x, "them": lambda Phi, y, K: _spgl1(Phi, y, tolerance)}
    us, them = side_by_side(rivals, [drawn], rounds=5).values()
    errors = [relative_error(side.answers[0], drawn.x) for side in (us, them)]
    if errors[0] > error:
        raise SystemExit(f"SP's error is {errors[0]:.0e}")
    return Race(_WORK, peer, us.seconds, them.seconds, target, f"errors {errors[0]:.0e} and {errors[1]:.0e}")


def against_spgl1() -> Iterator[Race | Fact]:
    """SP's error falls to rounding level in its last pass, so it cannot stop at a coarser one as spgl1 can."""
    yield _race(problem(), 1e-12, "spgl1, both to an error under 1e-12", 2)
    yield _race(problem(), 1e-5, "spgl1, stopped at an error under 1e-5", 2)
    peak = command(sys.executable, "-m", __name__).parent_bytes
    yield Fact(f"{_WORK}: memory", f"{peak / 1e6:.0f} MB", "under 1 GB", peak < 1e9)


if __name__ == "__main__":
    drawn = problem()
    for _ in range(5):  # long enough for the memory to be sampled
        spcli.recover(drawn.Phi, drawn.y, drawn.K)
