"""What `spcli recover` prints and draws."""

import logging
import math
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import norm

from spcli._utils import parsers, progress
from spcli._utils.arrays import Array
from spcli.design.choice import Choice
from spcli.exceptions import InputError, counted, shape_text
from spcli.io.images import grey_levels
from spcli.solvers.answers import Recoveries, Recovery
from spcli.solvers.registry import Solver

_MOST_SHOWN = 100
_LARGE_IMAGE = 128 * 128
_QUIET_SECONDS = 2.0


class _ProgressLine(logging.Handler):
    """A line on the terminal with a solve's time and its latest note."""

    latest = ""

    def emit(self, record: logging.LogRecord) -> None:
        self.latest = f", {record.getMessage()}"

    def show_until(self, finished: threading.Event, label: str) -> None:
        start, width = time.monotonic(), 0
        while not finished.wait(0.25):
            if (seconds := time.monotonic() - start) >= _QUIET_SECONDS and sys.stderr.isatty():
                line = f"{label}: {seconds:.0f} s{self.latest}"
                print(f"\r{line:<{width}}", end="", file=sys.stderr, flush=True)
                width = len(line)
        if width:
            print(f"\r{'':<{width}}\r", end="", file=sys.stderr, flush=True)


@contextmanager
def showing_progress(label: str) -> Iterator[None]:
    line, finished = _ProgressLine(), threading.Event()
    progress.LOGGER.setLevel(logging.INFO)
    progress.LOGGER.addHandler(line)
    progress.LOGGER.propagate = False
    ticker = threading.Thread(target=line.show_until, args=(finished, label), daemon=True)
    ticker.start()
    try:
        yield
    finally:
        finished.set()
        ticker.join()
        progress.LOGGER.removeHandler(line)


def signal_shape(Phi: Any, options: dict[str, Any]) -> tuple[int, ...]:
    if "shape" in options:
        return parsers.named("shape", parsers.shape, options["shape"])
    return Phi.squeeze().shape if "sampling" in options else (Phi.shape[1],)


def checked_truth(truth: Array, name: str, shape: tuple[int, ...]) -> Array:
    if truth.squeeze().shape in (shape, (math.prod(shape),)):
        return truth.reshape(shape)
    if len(shape) == 1 and (truth.size == shape[0] or len(truth) == shape[0]):
        return truth.ravel() if truth.size == shape[0] else truth
    sizes = [shape_text(sides) for sides in (truth.shape, shape)]
    raise InputError(f"{name} is {sizes[0]}, but x is {sizes[1]}; give the true signal itself")


def note_a_long_search(choice: Choice[Solver], K: int | None, options: dict[str, Any], shape: tuple[int, ...]) -> None:
    has_goal = K or options.keys() & {"tol", "noise_norm"}
    if choice.builtin in ("sp", "omp") and not has_goal and len(shape) > 1 and math.prod(shape) >= _LARGE_IMAGE:
        print(
            f"note: with no K, {choice.builtin} looks for an exact sparse fit, which can take minutes on an image that "
            "has none; --solver l1 takes seconds",
            file=sys.stderr,
        )


def levels_of(image: Array) -> str:
    return f", with {grey_levels(image)[1]} as black to white"


def _listed(items: Array, form: str) -> str:
    more = f" … and {len(items) - _MOST_SHOWN:,} more" if len(items) > _MOST_SHOWN else ""
    return " ".join(format(item, form) for item in items[:_MOST_SHOWN]) + more


def _print_entries(recovery: Recovery, names: Sequence[str]) -> None:
    T = recovery.support
    sparse = recovery.x.ravel() if recovery.coefficients is None else recovery.coefficients
    noun = "entries" if recovery.coefficients is None else "coefficients"
    if names:
        print(f"chosen columns ({len(T):,} of {len(names):,}):")
        width = max((len(names[column]) for column in T[:_MOST_SHOWN]), default=0)
        for column in T[:_MOST_SHOWN]:
            print(f"  {names[column]:{width}}  {sparse[column]: .6g}")
        if len(T) > _MOST_SHOWN:
            print(f"  … and {len(T) - _MOST_SHOWN:,} more")
    elif recovery.x.ndim > 1 and len(T) > _MOST_SHOWN:
        print(f"support: {len(T):,} of {sparse.size:,} {noun}")
    else:
        print(f"support ({len(T)} {noun}, counted from 0): {_listed(T, 'd')}")
        print(f"values: {_listed(sparse[T], '.6g')}")


def _print_fit(recovery: Recovery, choice: Choice[Solver]) -> None:
    print(f"relative residual: {recovery.residual_norm / (recovery.y_norm or 1):.3g}")
    if choice.builtin and recovery.solver != choice.builtin:
        noise = recovery.noise_norm
        share = f"a norm of {noise:.3g}, which is {noise / recovery.y_norm:.2%} of ‖y‖" if noise else "none"
        print(f"solver used: {recovery.solver}; noise found: {share}")
    if recovery.weights is not None and np.ptp(recovery.weights) > 1e-6 * recovery.weights.max():
        print("minimised: ‖x‖₁ with each entry weighted by its column's norm; --no-normalize gives the plain one")
    if recovery.lam is not None:
        print(f"lam: {recovery.lam:.6g}")
    path = (
        ", by CVXPY"
        if recovery.fallback
        else f", to a duality gap of {recovery.gap:.1e}"
        if (recovery.gap or 0) > 1e-9
        else ""
    )
    print(f"stop: {recovery.stop} ({recovery.stop.message}) after {counted(recovery.iterations, 'iteration')}{path}")


def print_answer(
    answer: Recovery | Recoveries,
    choice: Choice[Solver],
    truth: Array | None,
    names: Sequence[str],
    *,
    has_intercept: bool,
) -> None:
    several = isinstance(answer, Recoveries)
    for column, recovery in enumerate(answer if isinstance(answer, Recoveries) else [answer], 1):
        if several:
            print(f"column {column} of y")
        _print_entries(recovery, names)
        if has_intercept:
            print(f"intercept: {recovery.intercept:.6g}")
        _print_fit(recovery, choice)
        for doubt in recovery.doubts:
            print(f"warning: {f'column {column}: ' * several}{doubt}", file=sys.stderr)
    if truth is not None and truth.shape != answer.x.shape:
        print(
            "warning: the truth and x have different numbers of columns, so there is no error to print", file=sys.stderr
        )
    elif truth is not None:
        distance, peak = norm((answer.x - truth).ravel()), np.abs(truth).max()
        psnr = 20 * math.log10(peak * truth.size**0.5 / distance) if distance and peak else math.inf
        print(
            f"relative error: {distance / (norm(truth.ravel()) or 1):.3g}; PSNR: {psnr:.2f} dB, for a peak of "
            f"{peak:.4g}"
        )


def draw(
    answer: Any, choice: Choice[Solver], Phi: Any, y: Array, options: dict[str, Any], truth: Array | None, path: Path
) -> None:
    from spcli.linalg.user_operators import adjoint_times
    from spcli.plotting.recovery_figure import recovery_figure
    from spcli.plotting.styles import save
    from spcli.recovery.system import system_of

    recoveries, unsolved = list(answer) if isinstance(answer, Recoveries) else [answer], None
    title = f"{choice.label} on a {'×'.join(map(str, Phi.shape))} matrix"
    if "sampling" in options:
        system = system_of(Phi, y, **{key: options.get(key) for key in ("sampling", "shape", "centred", "centered")})
        unsolved = system.signal(adjoint_times(system.A, system.y)) if system.y.ndim == 1 else None
        title = f"{choice.label} from {system.A.shape[0] / system.A.shape[1]:.0%} of the {options['sampling']} grid"
    truth = truth if truth is not None and truth.shape == answer.x.shape else None
    save(recovery_figure(recoveries, [recovery.y_norm for recovery in recoveries], title, truth, unsolved), path)
