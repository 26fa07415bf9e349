"""Whole commands: the cost of a trial, parallel speed-up, growth with trials and size, and start-up."""

import csv
import json
import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import spcli
from benchmarks import peers
from benchmarks.measuring import SPCLI, Fact, Race, Usage, command, relative_error
from spcli.engine.messages import Outcome
from spcli.engine.store import Store
from spcli.problems.draw import Cell, draw

_PLAIN_SCRIPT = {"sp": peers.numpy_sp, "l1": peers.cvxpy_norm1, "omp": peers.sklearn_omp, "romp": peers.numpy_romp}
_FIGURE2_CELLS = [(signal, K) for signal in ("gaussian", "zero-one") for K in range(1, 65)]
_FIGURE2_TRIALS = 500 * len(_FIGURE2_CELLS)


def _sweep(folder: Path, *flags: object) -> Usage:
    return command(*SPCLI, "phase-transition", "--out", folder, *flags)


def _plain_trial_seconds(folder: Path) -> tuple[float, str]:
    """The plain script on the first trial of each of Figure 2's points, and its verdicts against the sweep's."""
    command(*SPCLI, "export", folder)
    with (folder / "trials.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["trial"] == "0" and row["solver"] in _PLAIN_SCRIPT]
    errors = {(r["signal"], int(r["K"]), r["solver"]): float(r["distortion"]) / float(r["signal_norm"]) for r in rows}
    problems = {(signal, K): spcli.problem(signal=signal, K=K) for signal, K in _FIGURE2_CELLS}
    rng, same, start = np.random.default_rng(0), 0, time.perf_counter()
    for cell, p in problems.items():
        rng.normal(0, 128**-0.5, (128, 256))  # the script's own draw
        for name, solve in _PLAIN_SCRIPT.items():
            same += (relative_error(solve(p.Phi, p.y, p.K), p.x) <= 1e-5) == (errors[*cell, name] <= 1e-5)
    seconds = (time.perf_counter() - start) / len(problems)
    if same < 0.98 * len(errors):
        raise SystemExit(f"only {same} of {len(errors)} verdicts agree with the plain script's")
    return seconds, f"{same} of {len(errors)} verdicts the same"


def _drawing_seconds() -> float:
    cell, start = Cell("gaussian", 128, 256, 32, "gaussian", 0), time.perf_counter()
    for trial in range(2000):
        draw(cell, trial)
    return (time.perf_counter() - start) / 2000


def figure2(scratch: Path) -> Iterator[Race | Fact]:
    one, two = (_sweep(scratch / f"jobs{jobs}", "--jobs", jobs) for jobs in (1, 2))
    if len({(scratch / f"jobs{jobs}/phase-transition.csv").read_bytes() for jobs in (1, 2)}) > 1:
        raise SystemExit("one job and two jobs give different tables")
    trial, floor = one.seconds / _FIGURE2_TRIALS, _drawing_seconds()
    plain, verdicts = _plain_trial_seconds(scratch / "jobs1")
    yield Race("a Figure 2 trial, all costs included", "a plain script, with CVXPY", trial, plain, 100, verdicts)
    yield Race("Figure 2 with 2 jobs", "1 job", two.seconds, one.seconds, 1.8, "the same bytes")

    yield Fact(
        "A Figure 2 trial against its floor, the draw", f"{trial / floor:.1f}× the floor of {1e3 * floor:.2f} ms"
    )
    spent = json.loads((scratch / "jobs1/run.json").read_text(encoding="utf-8"))["solver_seconds"]
    shares = {label.split(" ")[0]: seconds / one.seconds for label, seconds in spent.items()} | {"draw": floor / trial}
    shares["the rest"] = 1 - sum(shares.values())
    yield Fact("Where its time goes", ", ".join(f"{name} {share:.0%}" for name, share in shares.items()))


def more_trials(scratch: Path) -> Iterator[Fact]:
    few, many = (_sweep(scratch / f"trials{n}", "--K", "4:64:12", "--trials", n) for n in (500, 5000))
    ratio, memory = (
        many.seconds / few.seconds,
        f"{few.parent_bytes / 1e6:.0f} MB, then {many.parent_bytes / 1e6:.0f} MB",
    )
    yield Fact("500, then 5,000 trials at 12 points: time", f"{ratio:.1f}×", "10× or less", ratio <= 10)
    yield Fact("The parent's memory in those runs", memory, "flat, under 500 MB", many.parent_bytes < 5e8)


def _mean_seconds(folder: Path) -> dict[str, float]:
    with Store(folder, create=False) as store:
        return dict(store.rows("SELECT label, avg(seconds) FROM trials JOIN solvers ON id = solver GROUP BY id"))


def larger_problems(scratch: Path) -> Iterator[Fact]:
    """Ten times m, N and K. The operations of each solver, about KmN or mK², then grow a thousandfold."""
    _sweep(scratch / "small", "--K", 32, "--signal", "gaussian", "--jobs", 1)
    size = ["--m", 1280, "--N", 2560, "--K", 320, "--signal", "gaussian", "--trials", 5, "--jobs", 1]
    greedy, checked = _sweep(scratch / "large", *size, "--solvers", "sp,omp,romp"), _sweep(scratch / "large", *size)
    before, after = _mean_seconds(scratch / "small"), _mean_seconds(scratch / "large")
    growth = [f"{label.split(' ')[0]} {after[label]:.3g} s ({after[label] / before[label]:,.0f}×)" for label in after]
    yield Fact("A solve at 1280×2560, K=320, which has 1,000× the operations of 128×256, K=32", ", ".join(growth))
    memory = f"{greedy.worker_bytes / 1e6:.0f} MB; {checked.worker_bytes / 1e6:,.0f} MB with `l1` and its CVXPY check"
    yield Fact("A worker's memory there, where Φ takes 26 MB", memory)


def start_up(scratch: Path) -> Iterator[Fact]:
    (scratch / "bad.yaml").write_text("trails: 5\n")
    refusal = ["phase-transition", "--config", scratch / "bad.yaml"]
    for what, words, code in (("`spcli --help`", ["--help"], 0), ("A config error", refusal, 2)):
        seconds = float(np.median([command(*SPCLI, *words, exit_code=code).seconds for _ in range(9)]))
        yield Fact(what, f"{seconds:.2f} s", "under 0.5 s", seconds < 0.5)
    load, empty_cache = [SPCLI[0], "-c", "import spcli.linear.kernels"], {"NUMBA_CACHE_DIR": str(scratch / "cache")}
    cold, warm = (command(*load, env=os.environ | empty_cache).seconds for _ in range(2))
    yield Fact("Compiling the kernels, once", f"{cold - warm:.0f} s", "about 20 s or less", cold - warm <= 21)


def storing(scratch: Path) -> Iterator[Fact]:
    outcome, blocks, rows = Outcome(1e-16, 5.6, 0.0, True, 3, 25.5, False, 3e-4), 400, 500
    with Store(scratch, create=True) as store:
        start = time.perf_counter()
        for block in range(blocks):
            store.add((block // 4, row % 4, block * 125 + row // 4, *outcome) for row in range(rows))
        rate = blocks * rows / (time.perf_counter() - start)
    yield Fact(f"Rows stored by the parent, in blocks of {rows}", f"{round(rate, -3):,.0f} a second")
