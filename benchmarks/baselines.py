"""The non-convex and first-order baselines against the scripts that papers use, and the cost of recording iterates."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import spcli
from benchmarks.measuring import SPCLI, Fact, Race, Timed, agreement, command, relative_error, side_by_side
from benchmarks.solves import ours, problems
from spcli._utils.arrays import Array

_STEPS = 300
_LAM, _ALPHA = 0.003, 1.14


def _shrunk(z: Array, threshold: float) -> Array:
    shrunk: Array = np.sign(z) * np.maximum(np.abs(z) - threshold, 0)
    return shrunk


def _admm_l1_l2(Phi: Array, y: Array, K: int, lam: float = 1e-7) -> Array:
    """Yin, Lou, He and Xin's: at most 10 outer steps of 5,000 inner ones, with their tolerances."""
    m, N = Phi.shape
    rho = 10 * lam
    inner = np.linalg.solve(rho * np.eye(m) + Phi @ Phi.T, Phi)
    correlations = Phi.T @ y
    z, u = np.zeros(N), np.zeros(N)
    for _ in range(10):
        start = z
        pull = correlations + lam * z / (np.linalg.norm(z) or 1)
        for _ in range(5000):
            right = pull + rho * (z - u)
            x = (right - Phi.T @ (inner @ right)) / rho
            before, z = z, _shrunk(x + u, lam / rho)
            u += x - z
            if np.linalg.norm([x - z, z - before], axis=1).max() <= 1e-7 * N**0.5 + 1e-5 * np.linalg.norm(z):
                break
        if np.linalg.norm(z - start) <= 1e-2 * max(float(np.linalg.norm(start)), 1):
            break
    return z


def _cvxpy_reweighted(Phi: Array, y: Array, K: int) -> Array:
    """It too stops once the answer has settled."""
    import cvxpy as cp

    cvxpy: Any = cp
    x, weights = cvxpy.Variable(Phi.shape[1]), np.ones(Phi.shape[1])
    answer = np.zeros(Phi.shape[1])
    for _ in range(9):
        cvxpy.Problem(cvxpy.Minimize(cvxpy.norm1(cvxpy.multiply(weights, x))), [Phi @ x == y]).solve()
        before, answer = answer, x.value
        if np.linalg.norm(answer - before) <= 1e-6 * np.linalg.norm(answer):
            break
        weights = 1 / (1 + np.abs(answer) / 0.3)
    return answer


def _numpy_fista(Phi: Array, y: Array, K: int) -> Array:
    step = 0.999 / np.linalg.eigvalsh(Phi @ Phi.T)[-1]
    x = z = np.zeros(Phi.shape[1])
    t = 1.0
    for _ in range(_STEPS):
        before, x = x, _shrunk(z + step * (Phi.T @ (y - Phi @ z)), step * _LAM)
        earlier_t, t = t, (1 + (1 + 4 * t * t) ** 0.5) / 2
        z = x + (earlier_t - 1) / t * (x - before)
    return x


def _numpy_amp(Phi: Array, y: Array, K: int, steps: int = 30) -> Array:
    m, N = Phi.shape
    x, v = np.zeros(N), y
    for _ in range(steps):
        x = _shrunk(x + Phi.T @ v, _ALPHA * float(np.linalg.norm(v)) / m**0.5)
        v = y - Phi @ x + np.count_nonzero(x) / m * v
    return x


def _recovered(drawn: list[Any], *sides: Timed) -> str:
    counts = [sum(relative_error(x, p.x) < 1e-3 for x, p in zip(side.answers, drawn, strict=True)) for side in sides]
    return f"{counts[0]} and {counts[1]} of {len(drawn)} recovered"


def non_convex() -> Iterator[Race]:
    def unscaled(Phi: Array, y: Array, K: int) -> Array:
        return spcli.recover(Phi, y, solver="l1-l2", normalize=False).x

    for F in (5, 20):
        model = {"m": 64, "N": 1024, "matrix": f"oversampled-dct(F={F})", "separation": 2 * F}
        drawn = [spcli.problem(**model, K=K, trial=trial) for K in (8, 16) for trial in range(4)]
        us, them = side_by_side({"us": unscaled, "them": _admm_l1_l2}, drawn, rounds=1).values()
        work = f"`l1-l2`, oversampled DCT 64×1024, F={F}"
        yield Race(work, "ADMM in NumPy", us.seconds, them.seconds, _recovered(drawn, us, them))
    drawn = problems(1)
    us, them = side_by_side({"us": ours("reweighted-l1(epsilon=0.3)"), "them": _cvxpy_reweighted}, drawn, 2).values()
    same = agreement(us.answers, them.answers, 0.8)
    yield Race("`reweighted-l1`", "the same steps in CVXPY", us.seconds, them.seconds, same)


def first_order() -> Iterator[Race]:
    drawn = problems(10, m=250, N=500, K=50, snr=40)
    for name, options, steps, peer in (
        ("fista", f"lam={_LAM},gap=1e-12", _STEPS, _numpy_fista),
        ("amp", f"alpha={_ALPHA}", 30, partial(_numpy_amp, steps=30)),
    ):
        solver = ours(f"{name}({options},max_iterations={steps})")
        us, them = side_by_side({"us": solver, "them": peer}, drawn, rounds=5).values()
        apart = max(map(relative_error, us.answers, them.answers))
        yield Race(
            f"`{name}`, {steps} steps at 250×500", "a NumPy loop", us.seconds, them.seconds, f"within {apart:.0e}"
        )


def recording(scratch: Path) -> Iterator[Fact]:
    solver = f"fista(lam={_LAM},gap=1e-12,max_iterations={_STEPS})"
    flags = f"--solvers {solver} --m 250 --N 500 --snr 40 --metric nmse --jobs 1 --fresh"
    sweep = [*SPCLI, "sweep", *flags.split()]
    plains, traces = [], []
    for _ in range(3):
        plains.append(command(*sweep, "--vary", "K=50", "--out", scratch / "plain"))
        traces.append(command(*sweep, "--vary", f"iteration=1:{_STEPS}", "--K", 50, "--out", scratch / "traced"))
    plain = min(plains, key=lambda usage: usage.seconds)
    traced = min(traces, key=lambda usage: usage.seconds)
    solves = json.loads((scratch / "traced/run.json").read_text(encoding="utf-8"))["solves"]["computed"]
    memory = [(usage.parent_bytes + usage.worker_bytes) for usage in (traced, plain)]
    yield Fact(
        f"Recording {_STEPS} iterates in each of {solves} trials: the run's time, and its memory",
        f"{traced.seconds / plain.seconds:.2f}× and {memory[0] / memory[1]:.2f}× those without",
    )
