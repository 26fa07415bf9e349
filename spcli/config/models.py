"""The settings that all experiments have.

Plain dataclasses: a validation library's import alone would take most of the half second in which a bad
config must be refused.
"""

import json
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from spcli import limits, values
from spcli.config.choice import Choice, parse_choice, parse_choices, require_callable
from spcli.config.settings import setting
from spcli.config.solvers import parse_solvers, through_cvxpy, told
from spcli.config.style import Style, parse_style
from spcli.errors import InputError, shown
from spcli.files import expanded
from spcli.problems.point import Point
from spcli.problems.registry import MATRICES, SIGNALS

dimension = values.integer(1, limits.DIMENSION)
level = values.number(0, 1e12)
_decay = values.number(0, 100, above=True)


def one_size(raw: object) -> int:
    if isinstance(raw, list | tuple) or (isinstance(raw, str) and set(raw) & set(":,")):
        raise InputError(f"{shown(raw)} is not one number; to vary a size, run `spcli sweep --vary m=40:120:20 --K 20`")
    return dimension(raw)


def _jobs(raw: object) -> int:
    return 0 if values.folded(raw) in ("auto", "all") or str(raw) == "-1" else values.integer(0, limits.JOBS)(raw)


def K_factor(raw: object) -> float | str:
    return "none" if values.folded(raw) == "none" else values.number(0, 1000, above=True)(raw)


def signals_setting(default: str) -> Any:
    parse, help = (
        partial(parse_choices, "signal"),
        f"From {', '.join(SIGNALS)}; or ./mine.py:signal.  [default: {default}]",
    )
    return setting(parse(default), parse, "LIST", help, flags=("--signal",), paths=True)


def solvers_setting(default: str) -> Any:
    help = f"Such as published,'romp(group=leading)',./mine.py:solve,./baseline.m.  [default: {default}]"
    return setting(parse_solvers(default), parse_solvers, "LIST", help, flags=("--solver",), paths=True)


def trials_setting(default: int) -> Any:
    return setting(default, values.integer(1, limits.TRIALS), "INT", f"Trials a point.  [default: {default}]")


def precision_setting() -> Any:
    help = "Stop a point once its rate's interval is this narrow on each side; --trials is the cap."
    return setting(None, values.number(0, 0.5, above=True), "NUMBER", help, written="if set")


def require_problem_fits(m: int, N: int) -> None:
    if m * N > limits.ARRAY_ENTRIES:
        raise InputError(
            f"a {m:,}×{N:,} matrix takes {m * N / 2**27:,.1f} GiB, over the limit of "
            f"{limits.ARRAY_ENTRIES // 2**27} GiB a problem; lower m or N"
        )


@dataclass
class Config:
    """What every experiment has. A size of 0 or an empty grid stands for a default that `resolve` fills in."""

    experiment: ClassVar[str]
    default_N: ClassVar[int] = 256

    N: int = setting(0, one_size, "INT", "Length of the signal.  [default: 256; runtime: 1024]")
    matrix: Choice = setting(
        parse_choice("matrix", "gaussian"),
        partial(parse_choice, "matrix"),
        "NAME",
        f"{', '.join(MATRICES)}; a file; or ./mine.py:matrix.  [default: gaussian]",
        paths=True,
    )
    signals: tuple[Choice, ...] = signals_setting("gaussian")
    solvers: tuple[Choice, ...] = solvers_setting("sp,l1,omp,romp")
    lp: str = setting(
        "compiled",
        values.choice("path", ("compiled", "cvxpy")),
        "PATH",
        "compiled, or cvxpy to send every l1 trial through CVXPY.  [default: compiled]",
    )
    trials: int = trials_setting(500)
    seed: int = setting(0, values.integer(0, 2**64 - 1), "INT", "The master seed.  [default: 0]")
    threshold: float = setting(
        1e-5, values.number(0, 1, above=True), "NUMBER", "The relative error that counts as recovery.  [default: 1e-5]"
    )
    power_law_p: float = setting(SIGNALS["power-law"].options["p"].default, _decay)
    exponential_p: float = setting(SIGNALS["exponential"].options["p"].default, _decay)
    nonnegative: bool = setting(
        False, values.boolean, help="Draw x ≥ 0, and tell the solvers that can use it.", written="if set"
    )
    told_K: float | str = setting(
        1.0, K_factor, "FACTOR", "Tell solvers this multiple of K, or none.  [default: 1]", written="if set"
    )
    tell_noise: bool = setting(
        False, values.boolean, help="Give noise_norm to every solver that takes it.", written="if set"
    )
    plain: bool = setting(
        False, values.boolean, help="Run the built-in greedy solvers on plain NumPy primitives.", written="if set"
    )
    timeout: float | None = setting(
        None, values.number(0, 10**6, above=True), "SECONDS", "Record a longer solve as an error.", written="if set"
    )
    figure: Style = setting(Style(), parse_style, paths=True, written="if set")
    out: Path | None = setting(
        None,
        lambda raw: expanded(values.text(raw)),
        "DIR",
        "The folder for results.  [default: runs/COMMAND]",
        written="never",
    )
    jobs: int = setting(0, _jobs, "INT", "Worker processes.  [default: all cores; 1 for timings]", written="never")
    scheduler: str | None = setting(
        None, values.text, "ADDRESS", "Run on a Dask cluster, such as tcp://host:8786.", written="never"
    )

    @property
    def folder(self) -> Path:
        return self.out or Path("runs", self.experiment)

    @property
    def point_count(self) -> int:
        raise NotImplementedError

    @property
    def timed(self) -> bool:
        """Times taken beside other workers must never pass for undisturbed ones."""
        return False

    @property
    def problem_choices(self) -> tuple[Choice, ...]:
        return (self.matrix, *self.signals)

    @property
    def worker_metrics(self) -> tuple[Choice, ...]:
        return ()

    @property
    def choices(self) -> tuple[Choice, ...]:
        return (*self.problem_choices, *self.solvers, *self.worker_metrics)

    @property
    def sources(self) -> dict[str, Any]:
        return {choice.source: choice.plugin or choice.entries for choice in self.problem_choices if not choice.builtin}

    def as_run(self, solver: Choice, told_K: float | str | None = None) -> Choice:
        conditions = {"timed": self.timed, "plain": self.plain and solver.has("is_greedy")}
        conditions["scores"] = sorted(metric.identity for metric in self.worker_metrics)
        solver = replace(solver, conditions={name: value for name, value in conditions.items() if value})
        return told(solver, told_K or self.told_K, self.tell_noise)

    @property
    def entrants(self) -> tuple[Choice, ...]:
        """The solvers as they are run."""
        return tuple(map(self.as_run, self.solvers))

    def point(self, signal: Choice, m: int, K: int, *, N: int = 0, matrix: Choice | None = None, **more: Any) -> Point:
        matrix, decay = matrix or self.matrix, {"power-law": self.power_law_p, "exponential": self.exponential_p}
        options = {
            f"{choice.kind}_options": json.dumps(choice.options, sort_keys=True)
            for choice in (matrix, signal)
            if choice.options and not (choice.kind == "signal" and choice.builtin)
        }
        p = signal.options.get("p", decay[signal.builtin]) if signal.builtin in decay else 0.0
        more |= options | {"nonnegative": self.nonnegative}
        return Point(matrix.source, m, N or self.N, K, signal.source, self.seed, p, **more)

    def _from_file(self, key: str, given: int, axis: int) -> int:
        if self.matrix.entries is None:
            return given
        size = self.matrix.entries.shape[axis]
        if given not in (0, size):
            shape = "×".join(map(str, self.matrix.entries.shape))
            raise InputError(f"{key}={given}, but {self.matrix.label} is {shape}; leave {key} out")
        return size

    def _resolve_grid(self) -> None:
        raise NotImplementedError

    def _require_plugins_callable(self) -> None:
        for choice in self.choices:
            require_callable(choice)

    def resolve(self) -> None:
        """Fill in the defaults that follow other settings, and check the settings against each other."""
        self.N = self._from_file("N", self.N, axis=1) or self.default_N
        if self.lp == "cvxpy":
            self.solvers = through_cvxpy(self.solvers)
        if self.timed and self.jobs > 1:
            raise InputError(f"{self.experiment} times each solve with no competing workers; drop --jobs")
        self._resolve_grid()
        solves = self.point_count * self.trials * len(self.solvers)
        if self.point_count > limits.POINTS or solves > limits.SOLVES:
            raise InputError(
                f"{self.point_count:,} points and {solves:,} solves are over the limits of "
                f"{limits.POINTS:,} and {limits.SOLVES:,}; use a coarser grid or fewer trials"
            )
        for solver in self.entrants:
            if solver.builtin and self.N % solver.options.get("block", 1):
                raise InputError(f"the blocks of {solver.label} do not divide N={self.N}; give a divisor of it")
        self._require_plugins_callable()
