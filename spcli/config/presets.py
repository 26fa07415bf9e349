"""The settings of the commands with a fixed design. Each is a preset of the sweep, with defaults of its own."""

from dataclasses import dataclass
from typing import Any, ClassVar

from spcli._utils import limits, parsers
from spcli.config.base import (
    Config,
    noise_setting,
    one_size,
    precision_setting,
    signals_setting,
    solvers_setting,
    trials_setting,
)
from spcli.config.choices import parse_choices
from spcli.config.settings import setting
from spcli.design.axes import Axes, dimension, level
from spcli.design.choice import METRIC, Choice
from spcli.design.design import Design, Settings
from spcli.design.sizes import require_problem_fits
from spcli.exceptions import InputError
from spcli.problems.registry import PERTURBATIONS, NoiseFamily, SignalFamily
from spcli.solvers.registry import Solver


def _K_setting(default: str) -> Any:
    help = f"The numbers of non-zero entries of x, as `5,10,20`, `1:64` or `1:64:3`.  [default: {default}]"
    return setting((), parsers.grid(dimension), "LIST", help)


@dataclass
class OneSizeConfig(Config):
    """A sweep over K at one size."""

    default_m: ClassVar[int] = 128

    m: int = setting(
        0,
        one_size,
        "INT",
        "The number of measurements, which is the number of rows of Φ.  [default: 128; in runtime, N/4]",
    )
    K: tuple[int, ...] = _K_setting("follows m")

    def default_K(self) -> list[int]:
        raise NotImplementedError

    def _require_one_signal(self) -> None:
        if len(self.signals) > 1:
            raise InputError(
                f"{self.experiment} takes one signal a run; name one, and run the others into their own --out"
            )

    def _resolve_own(self) -> None:
        self.m = self._size_from_file("m", self.m, dimension=0) or self.default_m
        if self.m > self.N and self.matrix.entries is None:
            raise InputError(f"m={self.m} is more than N={self.N}; give fewer measurements (m) than unknowns (N)")
        require_problem_fits(self.m, self.N)
        most = min(self.m, self.N)
        if not self.K:
            usable = {min(max(K, 1), most) for K in self.default_K()}
            self.K = tuple(sorted(usable)) or (1,)
        if self.K[-1] > most:
            bound = "m" if self.m <= self.N else "N"
            raise InputError(f"K={self.K[-1]} is more than {bound}={most}; lower K to {most} at most")

    def _common_settings(self) -> Settings:
        return super()._common_settings() | {"m": self.m}

    def _signal_by_K(self, metrics: str, precision: float | None = None) -> Design:
        return Design(
            axes={"signal": self.signals, "K": self.K},
            fixed=self._common_settings(),
            metrics=parse_choices(METRIC, metrics),
            precision=precision,
        )


@dataclass
class PhaseTransitionConfig(OneSizeConfig):
    """Measure the rate of exact recovery against K.

    This is the experiment of Dai and Milenkovic's Figure 2.
    """

    experiment = "phase-transition"

    K: tuple[int, ...] = _K_setting("1 to m/2")
    signals: tuple[Choice[SignalFamily], ...] = signals_setting("gaussian,zero-one")
    solvers: tuple[Choice[Solver], ...] = solvers_setting("published")
    precision: float | None = precision_setting()

    def default_K(self) -> list[int]:
        return list(range(1, min(self.m // 2, self.N) + 1))

    def _design(self) -> Design:
        return self._signal_by_K("success", self.precision)


@dataclass
class IterationsConfig(OneSizeConfig):
    """Count the solvers' iterations against K.

    This is the experiment of Dai and Milenkovic's Figure 5.
    """

    experiment = "iterations"

    K: tuple[int, ...] = _K_setting("1 to m/4")
    signals: tuple[Choice[SignalFamily], ...] = signals_setting("zero-one,power-law,exponential")
    solvers: tuple[Choice[Solver], ...] = solvers_setting("published")

    def default_K(self) -> list[int]:
        return list(range(1, min(self.m // 4, self.N) + 1))

    def _design(self) -> Design:
        return self._signal_by_K("support,iterations-to-support")


@dataclass
class NoiseConfig(OneSizeConfig):
    """Measure the distortion against the size of the noise.

    This is the experiment of Dai and Milenkovic's Figure 6.
    """

    experiment = "noise"

    K: tuple[int, ...] = _K_setting("5, 10 and 15 times m/128")
    signals: tuple[Choice[SignalFamily], ...] = signals_setting("zero-one")
    solvers: tuple[Choice[Solver], ...] = solvers_setting("published")
    perturbations: tuple[str, ...] = setting(
        PERTURBATIONS,
        parsers.choices("perturbation", PERTURBATIONS),
        "LIST",
        "Where the noise goes: `measurement` adds it to y, and `signal` adds it to x off its support.  "
        "[default: signal,measurement]",
        flags=("--perturbation",),
    )
    levels: tuple[float, ...] = setting(
        tuple(i / 10 for i in range(11)),
        parsers.grid(level),
        "LIST",
        "The sizes of the noise, as root-mean-square norms.  [default: 0:1:0.1]",
    )
    noise: Choice[NoiseFamily] = noise_setting()

    def default_K(self) -> list[int]:
        return [round(K * self.m / 128) for K in (5, 10, 15)]

    def _resolve_own(self) -> None:
        self._require_one_signal()
        if not self.noise.component.is_added:
            raise InputError(f"{self.noise.label} has no level to vary; use it in `spcli sweep`")
        super()._resolve_own()

    def _design(self) -> Design:
        return Design(
            axes={"perturbation": self.perturbations, "K": self.K, "level": self.levels},
            fixed=self._common_settings() | {"noise": self.noise},
            metrics=parse_choices(METRIC, "distortion,perturbation-norm"),
        )


@dataclass
class PhaseDiagramConfig(Config):
    """Find the K of 50% recovery for each m/N.

    This is the Donoho–Tanner diagram.
    """

    experiment = "phase-diagram"

    trials: int = setting(
        300,
        parsers.integer(1, limits.TRIALS),
        "INT",
        "The number of trials for each m/N, solver and signal, once its transition is bracketed.  [default: 300]",
    )
    deltas: tuple[float, ...] = setting(
        (),
        parsers.grid(parsers.number(0, 1, above=True)),
        "LIST",
        "The values of m/N to search at, such as `0.1,0.3,0.5`.  [default: 12 from 0.05 to 0.9]",
    )

    def rows_at(self, delta: float) -> int:
        return round(delta * self.N)

    def _resolve_own(self) -> None:
        if self.tune:
            raise InputError("the search of phase-diagram cannot tune; use `spcli sweep --map` with delta and rho")
        rows = self.N if self.matrix.entries is None else len(self.matrix.entries)
        usual = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
        usable = {self.rows_at(delta): delta for delta in usual if 2 <= self.rows_at(delta) <= rows}
        if not self.deltas:
            self.deltas = tuple(usable.values()) or (min(1.0, rows / self.N),)
        for delta in self.deltas:
            if not 2 <= self.rows_at(delta) <= rows:
                raise InputError(
                    f"δ={delta:g} gives m={self.rows_at(delta)} at N={self.N}; "
                    f"choose deltas that give m from 2 to {rows}"
                )

    def _design(self) -> Design:
        """Each point is one search, which then chooses its own values of K."""
        return Design(
            axes={"signal": self.signals, "delta": self.deltas},
            fixed=self._common_settings() | {"K": 1},
            metrics=parse_choices(METRIC, "success"),
        )


@dataclass
class RuntimeConfig(OneSizeConfig):
    """Time the solvers against K and against N."""

    experiment = "runtime"
    default_m = 256
    default_N = 1024

    K: tuple[int, ...] = _K_setting("nine from m/128 to m/8")
    trials: int = trials_setting(25)
    sizes: tuple[int, ...] = setting(
        (),
        parsers.grid(dimension),
        "LIST",
        "The values of N for the plot against N, in which m/N stays fixed.  [default: N/4, N/2, N, 2N]",
    )
    size_K: int = setting(
        0, dimension, help="The K of the plot against N.  [default: an eighth of the smallest m]", has_flag=False
    )

    def rows_at(self, N: int) -> int:
        return max(1, round(N * self.m / self.N))

    def default_K(self) -> list[int]:
        return [round(self.m * share / 256) for share in (2, 3, 4, 6, 8, 12, 16, 24, 32)]

    def _resolve_own(self) -> None:
        self._require_one_signal()
        if not self.m and self.matrix.entries is None:
            self.m = max(1, self.N // 4)
        super()._resolve_own()
        if self.matrix.entries is not None and set(self.sizes) - {self.N}:
            raise InputError(f"{self.matrix.label} has one size; leave sizes out")
        shares = (1,) if self.matrix.entries is not None else (0.25, 0.5, 1, 2)
        self.sizes = self.sizes or tuple(sorted({max(1, round(self.N * share)) for share in shares}))
        smallest = min(self.rows_at(self.sizes[0]), self.sizes[0])
        self.size_K = self.size_K or max(1, smallest // 8)
        if self.size_K > smallest:
            raise InputError(f"size_K={self.size_K} is more than m={smallest} at N={self.sizes[0]}; lower it")

    def _design(self) -> Design:
        """Two lines through the grid. The axis called `axis` says which of them a point lies on."""
        along_K = [{"axis": "K", "m": self.m, "N": self.N, "K": K} for K in self.K]
        along_N = [{"axis": "N", "m": self.rows_at(N), "N": N, "K": self.size_K} for N in self.sizes]
        axes: Axes = {"axis": ("K", "N"), "K": self.K, "N": self.sizes}
        return Design(
            axes=axes,
            listed=(*along_K, *along_N),
            fixed=self._common_settings(),
            metrics=parse_choices(METRIC, "success,seconds"),
        )
