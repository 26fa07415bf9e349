"""SPAMS and celer, each at the quickest of its settings that gives the same answers."""

import warnings
from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

import spcli
from benchmarks.measuring import Race, Solve, agreement, side_by_side
from benchmarks.solves import ours, problems
from spcli._utils.arrays import Array


def _spams_lasso(Phi: Array, y: Array, K: int) -> Array:
    """A smaller λ, its Cholesky variant and its constrained mode are all slower, by up to 80 times."""
    import spams

    Y = np.asfortranarray(y.reshape(len(y), -1))
    X: Array = spams.lasso(Y, D=Phi, lambda1=1e-7, mode=2, numThreads=1).toarray().squeeze()
    return X


def _spams_omp(Phi: Array, y: Array, K: int) -> Array:
    import spams

    Y = np.asfortranarray(y.reshape(len(y), -1))
    X: Array = spams.omp(Y, Phi, L=K, numThreads=1).toarray().squeeze()
    return X


def _against(
    work: str, solver: str, peer: str, solve: Solve, drawn: list[Any], rounds: int, share: float = 0.9
) -> Race:
    us, them = side_by_side({"us": ours(solver), "them": solve}, drawn, rounds).values()
    ours_each, theirs_each = ([x for X in side.answers for x in np.atleast_2d(X.T)] for side in (us, them))
    return Race(work, peer, us.seconds, them.seconds, agreement(ours_each, theirs_each, share))


def spams() -> Iterator[Race]:
    yield _against("`l1`", "l1", "SPAMS `lasso`", _spams_lasso, problems(10), 5)
    yield _against("`omp`", "omp", "SPAMS `omp`", _spams_omp, problems(10), 5, 0.5)  # it is OLS, where OMP fails
    Phi = problems(1)[0].Phi
    X = np.column_stack([spcli.problem(K=16, trial=trial, m=16).x for trial in range(2000)])
    many = [SimpleNamespace(Phi=Phi, y=np.asfortranarray(Phi @ X), K=16)]
    yield _against("`l1`, 2,000 vectors, one Φ, K=16", "l1", "SPAMS `lasso`", _spams_lasso, many, 9)
    yield _against("`omp`, the same", "omp", "SPAMS `omp`", _spams_omp, many, 15)


def _duality_gap(p: Any, lam: float, x: Array) -> float:
    residual = p.y - p.Phi @ x
    dual = residual * min(1, lam / np.abs(p.Phi.T @ residual).max())
    gap: float = 1 - (dual @ p.y - dual @ dual / 2) / (residual @ residual / 2 + lam * np.abs(x).sum())
    return gap


def celer() -> Iterator[Race]:
    """celer gets the loosest tolerance at which its relative duality gap is 1e-6, which is `lasso`'s default."""
    from celer import Lasso

    p = spcli.problem(m=1000, N=5000, K=100, snr=30, signal="rademacher")
    lam = 0.1 * np.abs(p.Phi.T @ p.y).max()

    def theirs(Phi: Array, y: Array, K: int, tol: float) -> Array:
        with warnings.catch_warnings(action="ignore"):
            x: Array = Lasso(lam / len(y), fit_intercept=False, tol=tol).fit(Phi, y).coef_
            return x

    tol = next(
        10.0**-digits for digits in range(3, 15) if _duality_gap(p, lam, theirs(p.Phi, p.y, 0, 10.0**-digits)) <= 1e-6
    )
    rivals: dict[str, Solve] = {"us": lambda Phi, y, K: spcli.recover(Phi, y, solver="lasso", lam=lam).x}
    us, them = side_by_side(rivals | {"them": partial(theirs, tol=tol)}, [p], rounds=9).values()
    gaps = [max(_duality_gap(p, lam, side.answers[0]), 0) for side in (us, them)]
    if gaps[0] > 1e-6:
        raise SystemExit(f"the lasso's duality gap is {gaps[0]:.0e}")
    work = f"`lasso`, 1000×5000, {np.count_nonzero(us.answers[0])} entries"
    yield Race(work, "celer", us.seconds, them.seconds, f"gaps {gaps[0]:.0e} and {gaps[1]:.0e}")
