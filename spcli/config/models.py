"""Each experiment's settings, with the paper's as defaults.

Plain dataclasses: a validation library's import alone would take most of the half second in which a bad
config must be refused.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from spcli import limits, values
from spcli.config.matrix import MatrixChoice, parse_matrix
from spcli.config.solvers import SolverChoice, parse_solvers, through_cvxpy
from spcli.errors import InputError
from spcli.files import expanded
from spcli.problems.names import DEFAULT_DECAY, PERTURBATIONS, SIGNALS


def setting(default: Any, parse: Callable[..., Any], *, paths: bool = False, decides_results: bool = True) -> Any:
    """A config key. With `paths`, its parser also gets the folder that relative paths start from."""
    return field(default=default, metadata={"parse": parse, "paths": paths, "decides_results": decides_results})


_dimension = values.integer(1, limits.DIMENSION)
_sparsities = values.grid(_dimension)
_signals = values.choices("signal", SIGNALS)
_trials = values.integer(1, limits.TRIALS)
_threshold = values.number(0, 1, above=True)
_decay = values.number(0, 100, above=True)


def _jobs(raw: object) -> int:
    return 0 if values.folded(raw) in ("auto", "all") or str(raw) == "-1" else values.integer(0, limits.JOBS)(raw)


def require_problem_fits(m: int, N: int) -> None:
    if m * N > limits.ARRAY_ENTRIES:
        raise InputError(
            f"a {m:,}×{N:,} matrix takes {m * N / 2**27:,.1f} GiB, over the limit of "
            f"{limits.ARRAY_ENTRIES // 2**27} GiB a problem; lower m or N"
        )


@dataclass
class Config:
    """What every sweep has. A size of 0 or an empty grid stands for a default that `resolve` fills in."""

    experiment: ClassVar[str]
    default_N: ClassVar[int] = 256

    N: int = setting(0, _dimension)
    matrix: MatrixChoice = setting(parse_matrix("gaussian"), parse_matrix, paths=True)
    signals: tuple[str, ...] = setting(("gaussian",), _signals)
    solvers: tuple[SolverChoice, ...] = setting(parse_solvers("sp,l1,omp,romp"), parse_solvers, paths=True)
    lp: str = setting("compiled", values.choice("path", ("compiled", "cvxpy")))
    trials: int = setting(500, _trials)
    seed: int = setting(0, values.integer(0, 2**64 - 1))
    threshold: float = setting(1e-5, _threshold)
    power_law_p: float = setting(DEFAULT_DECAY["power-law"], _decay)
    exponential_p: float = setting(DEFAULT_DECAY["exponential"], _decay)
    timeout: float | None = setting(None, values.number(0, 10**6, above=True))
    jobs: int = setting(0, _jobs, decides_results=False)
    scheduler: str | None = setting(None, values.text, decides_results=False)
    out: Path | None = setting(None, lambda raw: expanded(values.text(raw)), decides_results=False)

    @property
    def folder(self) -> Path:
        return self.out or Path("runs", self.experiment)

    @property
    def cell_count(self) -> int:
        raise NotImplementedError

    def decay(self, signal: str) -> float:
        return {"power-law": self.power_law_p, "exponential": self.exponential_p}.get(signal, 0.0)

    def _from_file(self, key: str, given: int, axis: int) -> int:
        if self.matrix.entries is None:
            return given
        size = self.matrix.entries.shape[axis]
        if given not in (0, size):
            shape = "×".join(map(str, self.matrix.entries.shape))
            raise InputError(f"{key}={given}, but {self.matrix.name} is {shape}; leave {key} out")
        return size

    def _resolve_grid(self) -> None:
        raise NotImplementedError

    def resolve(self) -> None:
        """Fill in the defaults that follow other settings, and check the settings against each other."""
        self.N = self._from_file("N", self.N, axis=1) or self.default_N
        if self.lp == "cvxpy":
            self.solvers = through_cvxpy(self.solvers)
        self._resolve_grid()
        solves = self.cell_count * self.trials * len(self.solvers)
        if self.cell_count > limits.CELLS or solves > limits.SOLVES:
            raise InputError(
                f"{self.cell_count:,} points and {solves:,} solves are over the limits of "
                f"{limits.CELLS:,} and {limits.SOLVES:,}; use a coarser grid or fewer trials"
            )


@dataclass
class GridConfig(Config):
    """A sweep over K at one size."""

    default_m: ClassVar[int] = 128

    m: int = setting(0, _dimension)
    K: tuple[int, ...] = setting((), _sparsities)

    @property
    def cell_count(self) -> int:
        return len(self.signals) * len(self.K)

    def default_K(self) -> list[int]:
        raise NotImplementedError

    def _resolve_grid(self) -> None:
        self.m = self._from_file("m", self.m, axis=0) or self.default_m
        if self.m > self.N and self.matrix.entries is None:
            raise InputError(f"m={self.m} is more than N={self.N}; give fewer measurements (m) than unknowns (N)")
        require_problem_fits(self.m, self.N)
        most = min(self.m, self.N)
        self.K = self.K or tuple(sorted({min(max(K, 1), most) for K in self.default_K() or [1]}))
        if self.K[-1] > most:
            bound = "m" if self.m <= self.N else "N"
            raise InputError(f"K={self.K[-1]} is more than {bound}={most}; lower K to {most} at most")


@dataclass
class PhaseTransitionConfig(GridConfig):
    experiment = "phase-transition"

    signals: tuple[str, ...] = setting(("gaussian", "zero-one"), _signals)

    def default_K(self) -> list[int]:
        return list(range(1, min(self.m // 2, self.N) + 1))


@dataclass
class IterationsConfig(GridConfig):
    experiment = "iterations"

    signals: tuple[str, ...] = setting(("zero-one", "power-law", "exponential"), _signals)

    def default_K(self) -> list[int]:
        return list(range(1, min(self.m // 4, self.N) + 1))


@dataclass
class NoiseConfig(GridConfig):
    experiment = "noise"

    signals: tuple[str, ...] = setting(("zero-one",), _signals)
    perturbations: tuple[str, ...] = setting(PERTURBATIONS, values.choices("perturbation", PERTURBATIONS))
    levels: tuple[float, ...] = setting(tuple(i / 10 for i in range(11)), values.grid(values.number(0, 1e12)))

    @property
    def cell_count(self) -> int:
        return len(self.K) * len(self.perturbations) * len(self.levels)

    def default_K(self) -> list[int]:
        return [round(K * self.m / 128) for K in (5, 10, 15)]

    def _resolve_grid(self) -> None:
        if len(self.signals) > 1:
            raise InputError("noise takes one signal a run; name one, and run the others into their own --out")
        super()._resolve_grid()


@dataclass
class PhaseDiagramConfig(Config):
    """`trials` is the budget for one δ, solver and signal, once its transition is bracketed."""

    experiment = "phase-diagram"

    trials: int = setting(300, _trials)
    deltas: tuple[float, ...] = setting((), values.grid(values.number(0, 1, above=True)))

    @property
    def cell_count(self) -> int:
        return len(self.signals) * len(self.deltas)

    def rows_at(self, delta: float) -> int:
        return round(delta * self.N)

    def _resolve_grid(self) -> None:
        rows = self.N if self.matrix.entries is None else len(self.matrix.entries)
        usual = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
        usable = {self.rows_at(delta): delta for delta in usual if 2 <= self.rows_at(delta) <= rows}
        self.deltas = self.deltas or tuple(usable.values()) or (min(1.0, rows / self.N),)
        for delta in self.deltas:
            if not 2 <= self.rows_at(delta) <= rows:
                raise InputError(
                    f"δ={delta:g} gives m={self.rows_at(delta)} at N={self.N}; "
                    f"choose deltas that give m from 2 to {rows}"
                )
        require_problem_fits(self.rows_at(self.deltas[-1]), self.N)


@dataclass
class RuntimeConfig(GridConfig):
    """Time against K at m×N, and against each N in `sizes` at the same m/N and at K = `size_K`."""

    experiment = "runtime"
    default_m, default_N = 256, 1024

    trials: int = setting(25, _trials)
    sizes: tuple[int, ...] = setting((), values.grid(_dimension))
    size_K: int = setting(0, _dimension)

    @property
    def cell_count(self) -> int:
        return len(self.K) + len(self.sizes)

    def rows_at(self, N: int) -> int:
        return max(1, round(N * self.m / self.N))

    def default_K(self) -> list[int]:
        return [round(self.m * share / 256) for share in (2, 3, 4, 6, 8, 12, 16, 24, 32)]

    def _resolve_grid(self) -> None:
        if len(self.signals) > 1:
            raise InputError("runtime takes one signal a run; name one, and run the others into their own --out")
        if self.jobs > 1:
            raise InputError("runtime times each solve with no competing workers; drop --jobs")
        if not self.m and self.matrix.entries is None:
            self.m = max(1, self.N // 4)
        super()._resolve_grid()
        if self.matrix.entries is not None and set(self.sizes) - {self.N}:
            raise InputError(f"{self.matrix.name} has one size; leave sizes out")
        shares = (1,) if self.matrix.entries is not None else (0.25, 0.5, 1, 2)
        self.sizes = self.sizes or tuple(sorted({max(1, round(self.N * share)) for share in shares}))
        smallest = min(self.rows_at(self.sizes[0]), self.sizes[0])
        self.size_K = self.size_K or max(1, smallest // 8)
        if self.size_K > smallest:
            raise InputError(f"size_K={self.size_K} is more than m={smallest} at N={self.sizes[0]}; lower it")
        require_problem_fits(self.rows_at(self.sizes[-1]), self.sizes[-1])


CONFIGS: dict[str, type[Config]] = {
    model.experiment: model
    for model in (PhaseTransitionConfig, IterationsConfig, NoiseConfig, PhaseDiagramConfig, RuntimeConfig)
}
