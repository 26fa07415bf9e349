"""The default solver: against what people use on noisy tables, against `sp` on exact problems, and on a first run."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from sklearn.linear_model import LassoCV, OrthogonalMatchingPursuitCV

import spcli
from benchmarks.measuring import SPCLI, Fact, Race, Solve, agreement, command, relative_error, side_by_side
from benchmarks.solves import ours, problems
from spcli._utils.arrays import Array

_TABLES = {(64, 256, 8): 20, (200, 1000, 10): 6, (500, 2500, 20): 3, (5000, 200, 10): 2}  # with their trials
_SNR = 14


def _without_K(solver: str) -> Solve:
    return lambda Phi, y, K: spcli.recover(Phi, y, solver=solver).x


def table(m: int, N: int, K: int, trial: int) -> SimpleNamespace:
    """Gaussian columns, and entries of size 1 to 2."""
    rng = np.random.default_rng([2026, m, trial])
    Phi, x, noise = rng.standard_normal((m, N)), np.zeros(N), rng.standard_normal(m)
    x[rng.choice(N, K, replace=False)] = rng.uniform(1, 2, K) * rng.choice([-1, 1], K)
    noise *= 10 ** (-_SNR / 20) * np.linalg.norm(Phi @ x) / np.linalg.norm(noise)
    return SimpleNamespace(Phi=Phi, y=Phi @ x + noise, K=K, x=x)


def _at_its_defaults(estimator: type) -> Solve:
    def solve(Phi: Array, y: Array, K: int) -> Array:
        with warnings.catch_warnings(action="ignore"):
            x: Array = estimator(fit_intercept=False).fit(Phi, y).coef_
            return x

    return solve


def noisy_tables() -> Iterator[Race]:
    from abess import LinearRegression

    peers = {
        "scikit-learn `LassoCV`": _at_its_defaults(LassoCV),
        "scikit-learn `OrthogonalMatchingPursuitCV`": _at_its_defaults(OrthogonalMatchingPursuitCV),
        "abess": _at_its_defaults(LinearRegression),
    }
    for (m, N, K), trials in _TABLES.items():
        drawn = [table(m, N, K, trial) for trial in range(trials)]
        timed = side_by_side({"us": _without_K("auto")} | peers, drawn, rounds=2)
        errors = {
            name: np.mean([relative_error(x, p.x) for x, p in zip(side.answers, drawn, strict=True)])
            for name, side in timed.items()
        }
        work = f"`auto`, {m}×{N}, K={K}, {_SNR} dB"
        for name in peers:
            yield Race(
                work,
                name,
                timed["us"].seconds,
                timed[name].seconds,
                f"errors {errors['us']:.3f} and {errors[name]:.3f}",
            )


def exact_problems() -> Iterator[Race]:
    drawn = [
        p
        for K in (2, 6, 10, 14, 18, 22, 25)
        for signal in ("gaussian", "zero-one")
        for p in problems(5, K=K, signal=signal)
    ]
    for work, peer, solver in (
        ("`auto`, K up to 25", "`sp` with no K", _without_K),
        ("`auto` with K, up to 25", "`sp`", ours),
    ):
        us, them = side_by_side({"us": solver("auto"), "them": solver("sp")}, drawn, rounds=5).values()
        yield Race(work, peer, us.seconds, them.seconds, agreement(us.answers, them.answers))


def first_run(scratch: Path) -> Iterator[Fact]:
    for what, snr in (("an exact", None), ("a noisy", 20)):
        p = spcli.problem(K=10, snr=snr)
        np.savez(scratch / "data.npz", Phi=p.Phi, y=p.y)
        words = [*SPCLI, "recover", f"{scratch}/data.npz:Phi", f"{scratch}/data.npz:y"]
        pairs = [
            [command(*words, env=os.environ | {"NUMBA_CACHE_DIR": f"{scratch}/{snr}-{turn}"}).seconds for _ in range(2)]
            for turn in range(3)
        ]
        cold, warm = np.min(pairs, axis=0)
        yield Fact(
            f"A first `spcli recover` of {what} problem with K=10, on an empty cache",
            f"{cold:.2f} s, {cold / warm:.2f}× a warm one",
        )
