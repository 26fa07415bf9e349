"""`elastic-net`, `mcp` and `scad` against scikit-learn and skglm, on the same objective.

The peers divide the squared error by m, so their alpha is our λ/m. They get √m·Φ and √m·y, on which it is our λ, and
their γ is ours where the columns have unit norm. Each gets the loosest tolerance at which its answers are as exact as
ours must be.
"""

import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import spcli
from benchmarks.measuring import Race, relative_error, side_by_side
from spcli._utils.arrays import Array

_SIZES = ((64, 256, 8, 10), (200, 1000, 20, 4), (1000, 5000, 100, 1))  # m, N, K and the number of problems
_LAM = 0.1
_SETTLED = 1e-5  # an answer's distance from that at the tightest tolerance

Peer = Callable[[float], Any]  # from a tolerance to an estimator


def _peers() -> Iterator[tuple[str, str, Peer]]:
    import skglm
    from skglm.datafits import Quadratic
    from skglm.penalties import SCAD
    from skglm.solvers import AndersonCD
    from sklearn.linear_model import ElasticNet

    def scad(tol: float) -> Any:
        return skglm.GeneralizedLinearEstimator(Quadratic(), SCAD(_LAM, 3.7), AndersonCD(tol=tol, fit_intercept=False))

    yield "elastic-net", "scikit-learn", lambda tol: ElasticNet(_LAM, fit_intercept=False, tol=tol, max_iter=10**5)
    yield "elastic-net", "skglm", lambda tol: skglm.ElasticNet(_LAM, fit_intercept=False, tol=tol)
    yield "mcp", "skglm", lambda tol: skglm.MCPRegression(_LAM, gamma=3, fit_intercept=False, tol=tol)
    yield "scad", "skglm", scad


def _problems(m: int, N: int, K: int, count: int) -> list[Any]:
    """Φ and y are √m times those of the objective. Both sides get them so, and in the order that both like."""
    drawn = [spcli.problem(m=m, N=N, K=K, snr=20, matrix="gaussian-unit", trial=trial) for trial in range(count)]
    return [SimpleNamespace(Phi=np.asfortranarray(m**0.5 * p.Phi), y=m**0.5 * p.y, K=K, x=p.x) for p in drawn]


def _ours(solver: str, lam: float | None, Phi: Array, y: Array, K: int) -> Array:
    return spcli.recover(Phi, y, solver=solver, lam=lam and lam * len(y)).x


def _theirs(estimator: Any, Phi: Array, y: Array, K: int) -> Array:
    with warnings.catch_warnings(action="ignore"):
        x: Array = estimator.fit(Phi, y).coef_.copy()
    return x


def _loosest(peer: Peer, drawn: Sequence[Any]) -> Any:
    def answers(tol: float) -> list[Array]:
        return [_theirs(peer(tol), p.Phi, p.y, p.K) for p in drawn]

    exact = answers(1e-12)
    tolerances = (10.0**-digits for digits in range(2, 13))
    return peer(next(tol for tol in tolerances if max(map(relative_error, answers(tol), exact)) <= _SETTLED))


def _race(work: str, peer: str, ours: Any, estimator: Any, drawn: Sequence[Any], is_convex: bool) -> Race:
    us, them = side_by_side({"us": ours, "them": partial(_theirs, estimator)}, drawn, rounds=5).values()
    same = sum(relative_error(a, b) <= 1e-3 for a, b in zip(us.answers, them.answers, strict=True))
    errors = [
        np.mean([relative_error(x, p.x) for x, p in zip(side.answers, drawn, strict=True)]) for side in (us, them)
    ]
    if (is_convex and same < len(drawn)) or errors[0] > 1.1 * errors[1]:
        raise SystemExit(
            f"{work}: the answers differ from {peer}'s, with errors of {errors[0]:.3f} and {errors[1]:.3f}"
        )
    answers = f"{same} of {len(drawn)} the same; errors {errors[0]:.3f} and {errors[1]:.3f}"
    return Race(work, peer, us.seconds, them.seconds, answers)


def races() -> Iterator[Race]:
    from sklearn.linear_model import ElasticNetCV

    for m, N, K, count in _SIZES:
        drawn = _problems(m, N, K, count)
        for solver, name, peer in _peers():
            work, ours = f"`{solver}`, {m}×{N}, λ={_LAM}", partial(_ours, solver, _LAM)
            yield _race(work, name, ours, _loosest(peer, drawn), drawn, is_convex=solver == "elastic-net")
    work, ours = "`elastic-net`, 64×256, λ cross-validated", partial(_ours, "elastic-net", None)
    estimator = ElasticNetCV(alphas=30, fit_intercept=False)
    yield _race(work, "scikit-learn", ours, estimator, _problems(*_SIZES[0]), is_convex=False)
