"""Whole commands: the cost of a trial, parallel speed-up, growth with trials and size, start-up and a ranking."""

import csv
import json
import os
import subprocess
import time
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import spcli
from benchmarks import peers
from benchmarks.measuring import SPCLI, Fact, Race, Usage, command, relative_error
from spcli.engine.store import Store
from spcli.io.csvfile import grouped, read_csv
from spcli.metrics.outcomes import Outcome
from spcli.problems.draw import Draws
from spcli.problems.model import Model

_PLAIN_SCRIPT = {"sp": peers.numpy_sp, "l1": peers.cvxpy_norm1, "omp": peers.sklearn_omp, "romp": peers.numpy_romp}
_SPARSITIES, _TRIALS, _ROUNDS = range(2, 63, 4), 3000, 3
_COMMON = ["--solvers", ",".join(_PLAIN_SCRIPT), "--signal", "gaussian", "--trials", _TRIALS]
_BUSY_SOLVER = """
import time

def solve(Phi, y, K):
    end = time.process_time() + 0.01
    while time.process_time() < end:
        pass
    return Phi.conj().T @ y
"""


def _sweep(folder: Path, *flags: object, **options: Any) -> Usage:
    return command(*SPCLI, "phase-transition", "--out", folder, *flags, **options)


def _plain_trial_seconds(folder: Path, trials: int = 5) -> tuple[float, str]:
    """The plain script on the first trials of each of a sweep's points, and its verdicts against the sweep's."""
    command(*SPCLI, "export", folder)
    with (folder / "trials.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if int(row["trial"]) < trials and row["solver"] in _PLAIN_SCRIPT]
    errors = {
        (int(r["K"]), int(r["trial"]), r["solver"]): float(r["distortion"]) / float(r["signal_norm"]) for r in rows
    }
    problems = {
        (K, trial): spcli.problem(K=K, trial=trial, shared=True) for K in _SPARSITIES for trial in range(trials)
    }
    rng, same, start = np.random.default_rng(0), 0, time.perf_counter()
    for at, p in problems.items():
        rng.normal(0, 128**-0.5, (128, 256))  # the script's own draw
        for name, solve in _PLAIN_SCRIPT.items():
            same += (relative_error(solve(p.Phi, p.y, p.K), p.x) <= 1e-5) == (errors[*at, name] <= 1e-5)
    seconds = (time.perf_counter() - start) / len(problems)
    if same < 0.98 * len(errors):
        raise SystemExit(f"only {same} of {len(errors)} verdicts agree with the plain script's")
    return seconds, f"{same} of {len(errors)} verdicts the same"


def _profile(name: str, folder: Path, seconds: float, shared: bool) -> Fact:
    draws = Draws()
    models = [
        Model(matrix="gaussian", m=128, N=256, K=K, signal="gaussian", seed=0, shared=shared) for K in _SPARSITIES
    ]
    start = time.perf_counter()
    for trial, model in product(range(100), models):
        draws.problem(model, trial)
    floor = (time.perf_counter() - start) / 100 * _TRIALS
    spent = json.loads((folder / "run.json").read_text(encoding="utf-8"))["solver_seconds"]
    shares = {label.split(" ")[0]: taken / seconds for label, taken in spent.items()} | {"draw": floor / seconds}
    parts = ", ".join(
        f"{part} {share:.0%}" for part, share in (shares | {"the rest": 1 - sum(shares.values())}).items()
    )
    draw = 1e3 * floor / _TRIALS / len(models)
    return Fact(f"A trial of `{name}` against its floor, the draw", f"{seconds / floor:.1f}× {draw:.2f} ms: {parts}")


def _counts(folder: Path) -> list[object]:
    return list(grouped(read_csv(folder / "phase-transition.csv", ["solver"]), "solver", "K", "successes"))


def trials(scratch: Path) -> Iterator[Race | Fact]:
    grid, count = ["--K", "2:62:4", *_COMMON], _TRIALS * len(_SPARSITIES)
    commands: dict[str, Callable[[Path], Usage]] = {
        "one": lambda out: _sweep(out, *grid, "--jobs", 1),
        "two": lambda out: _sweep(out, *grid, "--jobs", 2),
        "shared": lambda out: command(*SPCLI, "sweep", "--vary", "K=2:62:4", *_COMMON, "--jobs", 1, "--out", out),
    }
    runs: dict[str, list[tuple[float, Path]]] = {name: [] for name in commands}
    plain_runs = []
    for turn in range(_ROUNDS):
        for name, run in commands.items():
            runs[name].append((run(out := scratch / f"{name}{turn}").seconds, out))
        plain_runs.append(_plain_trial_seconds(scratch / f"shared{turn}"))
    (one, of_one), (two, of_two), (shared, of_shared) = map(min, runs.values())
    if _counts(of_one) != _counts(of_two):
        raise SystemExit("one job and two jobs do not give the same counts")
    plain, verdicts = min(plain_runs)
    yield Race("a trial of `sweep`, all costs included", "a plain script, with CVXPY", shared / count, plain, verdicts)
    yield Race("`phase-transition` with 2 jobs", "1 job", two, one, "the same counts")
    yield _profile("sweep", of_shared, shared, shared=True)
    yield _profile("phase-transition", of_one, one, shared=False)


def more_trials(scratch: Path) -> Iterator[Fact]:
    few, many = (
        _sweep(scratch / f"trials{n}", "--K", "4:34:6", "--solvers", "sp,omp", "--trials", n) for n in (500, 5000)
    )
    memory = f"{few.parent_bytes / 1e6:.0f} MB, then {many.parent_bytes / 1e6:.0f} MB"
    yield Fact(
        "500, then 5,000 trials a point: time, and the parent's memory", f"{many.seconds / few.seconds:.1f}×; {memory}"
    )


def larger_problems(scratch: Path) -> Iterator[Fact]:
    flags = ["--m", 1280, "--N", 2560, "--K", "80:620:180", "--signal", "gaussian", "--trials", 12]
    plan = subprocess.check_output(list(map(str, [*SPCLI, "phase-transition", *flags, "--dry-run"])), text=True)
    usage, forecast = _sweep(scratch / "large", *flags), plan.partition("estimated time: ")[2].partition(" with")[0]
    yield Fact("A run at 1280×2560, and the forecast of `--dry-run`", f"{usage.seconds:.0f} s, and {forecast}")
    yield Fact("A worker's memory there, where Φ takes 26 MB", f"{usage.worker_bytes / 1e6:.0f} MB")


def start_up(scratch: Path) -> Iterator[Fact]:
    (scratch / "bad.yaml").write_text("trails: 5\n")
    refusal = ["phase-transition", "--config", scratch / "bad.yaml"]
    for what, words, code in (("`spcli --help`", ["--help"], 0), ("A config error", refusal, 2)):
        seconds = float(np.median([command(*SPCLI, *words, exit_code=code).seconds for _ in range(9)]))
        yield Fact(what, f"{seconds:.2f} s")
    sweep = [
        *SPCLI,
        "sweep",
        "--vary",
        "K=1:64",
        "--trials",
        "50",
        "--jobs",
        "2",
        "--fresh",
        "--out",
        scratch / "first",
    ]
    empty_cache = {"NUMBA_CACHE_DIR": str(scratch / "cache")}
    cold, warm = (command(*sweep, env=os.environ | empty_cache).seconds for _ in range(2))
    yield Fact("Compiling the kernels, once", f"{cold - warm:.0f} s")


def storing(scratch: Path) -> Iterator[Fact]:
    outcome, blocks, rows = Outcome(1e-16, 5.6, 0.0, True, 3, 25.5, False, 3e-4), 400, 500
    with Store(scratch, create=True) as store:
        start = time.perf_counter()
        for block in range(blocks):
            store.add((block // 4, row % 4, block * 125 + row // 4, *outcome) for row in range(rows))
        rate = blocks * rows / (time.perf_counter() - start)
    yield Fact(f"Rows stored by the parent, in blocks of {rows}", f"{round(rate, -3):,.0f} a second")


def ranking(scratch: Path) -> Iterator[Fact]:
    (scratch / "busy.py").write_text(_BUSY_SOLVER)
    cache = scratch / "cache"
    words = [*SPCLI, "rank", f"{scratch}/busy.py:solve", "--jobs", 2, "--out", scratch / "ranking"]
    seconds = command(*words, env=os.environ | {"NUMBA_CACHE_DIR": str(cache)}).seconds
    compiled = len(list(cache.rglob("*.nbc")))
    what = "`spcli rank` of a plug-in that computes for 10 ms a solve, with 2 jobs, on an empty cache"
    yield Fact(what, f"{seconds:.0f} s, and {compiled} kernels compiled")
    yield Fact("`spcli rank` alone", f"{min(command(*SPCLI, 'rank').seconds for _ in range(3)):.1f} s")
