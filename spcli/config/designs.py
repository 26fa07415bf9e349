"""The settings of the five experiments with a fixed design."""

from dataclasses import dataclass
from typing import ClassVar

from spcli import values
from spcli.config.choice import Choice
from spcli.config.models import (
    Config,
    dimension,
    level,
    one_size,
    precision_setting,
    require_problem_fits,
    signals_setting,
    solvers_setting,
    trials_setting,
)
from spcli.config.settings import setting
from spcli.errors import InputError
from spcli.problems.registry import PERTURBATIONS


@dataclass
class GridConfig(Config):
    """A sweep over K at one size."""

    default_m: ClassVar[int] = 128

    m: int = setting(0, one_size, "INT", "Measurements.  [default: 128; runtime: N/4]")
    K: tuple[int, ...] = setting(
        (),
        values.grid(dimension),
        "LIST",
        "Sparsities: 5,10,20 or 1:64 or 1:64:3, ends included.  [default: follows m]",
    )

    @property
    def point_count(self) -> int:
        return len(self.signals) * len(self.K)

    def default_K(self) -> list[int]:
        raise NotImplementedError

    def _require_one_signal(self) -> None:
        if len(self.signals) > 1:
            raise InputError(
                f"{self.experiment} takes one signal a run; name one, and run the others into their own --out"
            )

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
    """Figure 2: the frequency of exact recovery against K."""

    experiment = "phase-transition"

    signals: tuple[Choice, ...] = signals_setting("gaussian,zero-one")
    solvers: tuple[Choice, ...] = solvers_setting("published")
    precision: float | None = precision_setting()

    def default_K(self) -> list[int]:
        return list(range(1, min(self.m // 2, self.N) + 1))


@dataclass
class IterationsConfig(GridConfig):
    """Figure 5: iterations against K."""

    experiment = "iterations"

    signals: tuple[Choice, ...] = signals_setting("zero-one,power-law,exponential")
    solvers: tuple[Choice, ...] = solvers_setting("published")

    def default_K(self) -> list[int]:
        return list(range(1, min(self.m // 4, self.N) + 1))


@dataclass
class NoiseConfig(GridConfig):
    """Figure 6: distortion against perturbation."""

    experiment = "noise"

    signals: tuple[Choice, ...] = signals_setting("zero-one")
    solvers: tuple[Choice, ...] = solvers_setting("published")
    perturbations: tuple[str, ...] = setting(
        PERTURBATIONS,
        values.choices("perturbation", PERTURBATIONS),
        "LIST",
        "signal, measurement or both.  [default: both]",
        flags=("--perturbation",),
    )
    levels: tuple[float, ...] = setting(
        tuple(i / 10 for i in range(11)),
        values.grid(level),
        "LIST",
        "Root-mean-square norms of the perturbation.  [default: 0:1:0.1]",
    )

    @property
    def point_count(self) -> int:
        return len(self.K) * len(self.perturbations) * len(self.levels)

    def default_K(self) -> list[int]:
        return [round(K * self.m / 128) for K in (5, 10, 15)]

    def _resolve_grid(self) -> None:
        self._require_one_signal()
        super()._resolve_grid()


@dataclass
class PhaseDiagramConfig(Config):
    """The Donoho–Tanner diagram: the 50% point for each m/N."""

    experiment = "phase-diagram"

    trials: int = trials_setting(300)  # the budget for one δ, solver and signal, once its transition is bracketed
    deltas: tuple[float, ...] = setting(
        (),
        values.grid(values.number(0, 1, above=True)),
        "LIST",
        "Values of m/N, such as 0.1,0.3,0.5.  [default: 12 from 0.05 to 0.9]",
    )

    @property
    def point_count(self) -> int:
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
    """The median solve time against K and against N."""

    experiment = "runtime"
    default_m, default_N = 256, 1024

    trials: int = trials_setting(25)
    sizes: tuple[int, ...] = setting(
        (), values.grid(dimension), "LIST", "Values of N for the plot against N.  [default: N/4, N/2, N, 2N]"
    )
    size_K: int = setting(0, dimension)

    @property
    def point_count(self) -> int:
        return len(self.K) + len(self.sizes)

    @property
    def timed(self) -> bool:
        return True

    def rows_at(self, N: int) -> int:
        return max(1, round(N * self.m / self.N))

    def default_K(self) -> list[int]:
        return [round(self.m * share / 256) for share in (2, 3, 4, 6, 8, 12, 16, 24, 32)]

    def _resolve_grid(self) -> None:
        self._require_one_signal()
        if not self.m and self.matrix.entries is None:
            self.m = max(1, self.N // 4)
        super()._resolve_grid()
        if self.matrix.entries is not None and set(self.sizes) - {self.N}:
            raise InputError(f"{self.matrix.label} has one size; leave sizes out")
        shares = (1,) if self.matrix.entries is not None else (0.25, 0.5, 1, 2)
        self.sizes = self.sizes or tuple(sorted({max(1, round(self.N * share)) for share in shares}))
        smallest = min(self.rows_at(self.sizes[0]), self.sizes[0])
        self.size_K = self.size_K or max(1, smallest // 8)
        if self.size_K > smallest:
            raise InputError(f"size_K={self.size_K} is more than m={smallest} at N={self.sizes[0]}; lower it")
        require_problem_fits(self.rows_at(self.sizes[-1]), self.sizes[-1])
