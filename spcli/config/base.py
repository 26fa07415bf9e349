"""The settings that all experiments have. Each command's config adds its own, and states its `Design`.

No validation library is used: its import alone would take most of the half second in which a bad config is refused.
"""

from collections.abc import Collection
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar

from spcli._utils import limits, parsers
from spcli._utils.files import expanded
from spcli.config.axes import parse_tuning
from spcli.config.choices import parse_choice, parse_choices, parse_solvers, through_cvxpy
from spcli.config.settings import Configurable, UnusedSetting, setting
from spcli.config.style import Style, parse_style
from spcli.design.axes import Axes, K_factor
from spcli.design.choice import MATRIX, NOISE, SIGNAL, Choice
from spcli.design.design import Design, Settings
from spcli.design.grid import Grid
from spcli.exceptions import InputError, shape_text, shown
from spcli.problems.quantities import dimension
from spcli.problems.registry import MATRICES, NOISES, SIGNALS, MatrixFamily, SignalFamily
from spcli.solvers.registry import Solver

DEFAULT_THRESHOLD = 1e-5

_MOST_TUNING_TRIALS = 100


def one_size(raw: object) -> int:
    if isinstance(raw, list | tuple) or (isinstance(raw, str) and set(raw) & set(":,")):
        raise InputError(f"{shown(raw)} is not one number; to vary a size, run `spcli sweep --vary m=40:120:20 --K 20`")
    return dimension(raw)


def _jobs(raw: object) -> int:
    if parsers.folded(raw) in ("auto", "all") or str(raw) == "-1":
        return 0
    return parsers.integer(0, limits.JOBS)(raw)


def noise_setting() -> Any:
    parse = partial(parse_choice, NOISE)
    help = f"The kind of noise: {', '.join(NOISES)}; or your own, as `./mine.py:noise`.  [default: gaussian]"
    return setting(partial(parse, "gaussian"), parse, "NAME", help, paths=True, heading="Noise")


def signals_setting(default: str) -> Any:
    parse = partial(parse_choices, SIGNAL)
    help = (
        f"The kinds of signal to draw, from {', '.join(SIGNALS)}; or your own, as `./mine.py:signal`. "
        f"`noise` and `runtime` take only one.  [default: {default}]"
    )
    return setting(partial(parse, default), parse, "LIST", help, flags=("--signal",), paths=True, heading="The problem")


def solvers_setting(default: str) -> Any:
    help = (
        "The solvers to compare, such as `sp,'romp(group=leading)',./mine.py:solve,./baseline.m`. "
        "`published` stands for Dai and Milenkovic's four, with the rules inferred from their figures."
        f"  [default: {default}]"
    )
    return setting(
        partial(parse_solvers, default), parse_solvers, "LIST", help, flags=("--solver",), paths=True, heading="Solvers"
    )


def trials_setting(default: int) -> Any:
    help = f"The number of random problems to draw at each point.  [default: {default}]"
    return setting(default, parsers.integer(1, limits.TRIALS), "INT", help, heading="Trials")


def precision_setting() -> Any:
    help = (
        "Stop a solver at a point once its rate's 95% interval is within this much on each side, such as "
        "0.05. --trials is then the most trials that a point gets."
    )
    return setting(None, parsers.number(0, 0.5, above=True), "NUMBER", help, heading="Trials")


class Config(Configurable):
    """What every experiment has. A size of 0 or an empty grid stands for a default that `resolve` fills in."""

    experiment: ClassVar[str]
    is_search: ClassVar[bool] = False
    """It chooses its points as it goes."""
    threshold: float
    lp: str

    solvers: tuple[Choice[Solver], ...] = solvers_setting("sp,l1,omp,romp")
    trials: int = trials_setting(500)
    seed: int = setting(
        0,
        parsers.integer(0, 2**64 - 1),
        "INT",
        "The seed from which every random problem is drawn.  [default: 0]",
        heading="Trials",
    )
    told_K: float | str = setting(
        1.0,
        K_factor,
        "FACTOR",
        "Give the solvers this multiple of the true K, such as 1.5. With `none`, they get no K.  [default: 1]",
        heading="Solvers",
    )
    tell_noise: bool = setting(
        True,
        parsers.boolean,
        help="Whether to give the norm of the noise to every solver that takes `noise_norm`. Otherwise only `l1`, "
        "`l1-cvxpy`, `reweighted-l1` and `l1-l2` get it, as in Dai and Milenkovic's paper.  "
        "[default: true; false beside the solvers `published`]",
        heading="Solvers",
    )
    tune: Axes = setting(
        {},
        parse_tuning,
        "LABEL.OPTION=VALUES",
        "Pick the best value of a solver's option at each point, on separate trials, as in "
        "`htp.step=0.5,1,2`. With `all`, every built-in solver is tuned on its own grid.",
        heading="Solvers",
    )
    tune_trials: int | None = setting(
        None,
        parsers.integer(1, limits.TRIALS),
        "INT",
        "The number of trials on which each value of --tune is tried.  [default: --trials, up to 100]",
        heading="Solvers",
    )
    with_previous: bool = setting(
        False,
        parsers.boolean,
        help="Also draw the previous version of each plug-in solver that has been edited, from the trials that the "
        "folder has stored.",
        is_saved=False,
        heading="Solvers",
    )
    timeout: float | None = setting(
        None,
        parsers.number(0, 10**6, above=True),
        "SECONDS",
        "Stop a solve after this many seconds, and record it as an error.  [default: no limit]",
        heading="Running",
    )
    figure: Style = setting(
        Style(),
        parse_style,
        help="How the figures look, as a mapping of figure keys.",
        paths=True,
    )
    out: Path | None = setting(
        None,
        lambda raw: expanded(parsers.text(raw)),
        "DIR",
        "The folder for the results. A run resumes from the trials stored there.  "
        "[default: a folder in runs/, named for the experiment or the figure]",
        is_saved=False,
        heading="Output",
    )
    jobs: int = setting(
        0,
        _jobs,
        "INT",
        "The number of worker processes; 0 is one for each core.  [default: 0; 1 for timings]",
        is_saved=False,
        heading="Running",
    )
    scheduler: str | None = setting(
        None,
        parsers.text,
        "ADDRESS",
        "Run the trials on the Dask cluster whose scheduler has this address, such as `tcp://host:8786`.",
        is_saved=False,
        heading="Running",
    )

    @classmethod
    def command(cls) -> str:
        return cls.experiment

    @classmethod
    def usable_defaults(cls, defaults: dict[str, Any]) -> dict[str, Any]:
        """Pick, from the parsed defaults of a paper, those that mean the same here as in its other experiments."""
        return defaults

    @property
    def folder(self) -> Path:
        return self.out or Path("runs", self.experiment)

    @property
    def problems_text(self) -> str:
        raise NotImplementedError

    @property
    def input_files(self) -> list[str]:
        """Those that its settings were read from, apart from the components' own."""
        return []

    @property
    def unused_keys(self) -> Collection[str]:
        """Those that other settings have replaced, and that a saved config leaves out."""
        return ()

    @property
    def has_curves(self) -> bool:
        """Whether its figures are line charts."""
        return not self.grid.design.is_map

    @property
    def labels(self) -> list[str]:
        """Of the solvers in its tables."""
        return [solver.label for solver in self.solvers]

    @property
    def tuning_trials(self) -> int:
        return self.tune_trials or min(self.trials, _MOST_TUNING_TRIALS)

    @cached_property
    def grid(self) -> Grid:
        return Grid(self._design())

    def _design(self) -> Design:
        raise NotImplementedError

    def _design_with(self, **own: Any) -> Design:
        return Design(
            solvers=self.solvers,
            trials=self.trials,
            seed=self.seed,
            tell_noise=self.tell_noise,
            tune=self.tune,
            tuning_trials=self.tuning_trials,
            **own,
        )

    def _resolve_own(self) -> None:
        raise NotImplementedError

    def resolve(self) -> None:
        """Fill in the defaults that follow other settings, and check the settings against each other."""
        if self.tune_trials and not self.tune:
            raise UnusedSetting("tune_trials", "tune_trials needs something to tune; add --tune, or drop it")
        if not self.is_given("tell_noise") and any(solver.inferred for solver in self.solvers):
            self.tell_noise = False  # they stand for a paper's curves, and the others must be given no more
        self._resolve_own()
        if self.with_previous and (self.is_search or not self.has_curves):
            raise UnusedSetting(
                "with_previous", "with_previous draws curves over a fixed grid, and this has none; drop it"
            )
        if self.grid.timed and self.jobs > 1:
            raise UnusedSetting("jobs", f"{self.experiment} times each solve with no competing workers; drop --jobs")


class ProblemConfig(Config):
    """An experiment whose problems the user describes. A ranking's come from its suite instead."""

    default_N: ClassVar[int] = 256

    N: int = setting(
        0,
        one_size,
        "INT",
        "The length of the signal x, which is the number of columns of Φ.  [default: 256; in runtime, 1024]",
        heading="The problem",
    )
    matrix: Choice[MatrixFamily] = setting(
        partial(parse_choice, MATRIX, "gaussian"),
        partial(parse_choice, MATRIX),
        "NAME",
        f"The matrix Φ: one of {', '.join(MATRICES)}; a file, such as `data.mat:A`; "
        "or your own, as `./mine.py:matrix`.  [default: gaussian]",
        paths=True,
        heading="The problem",
    )
    signals: tuple[Choice[SignalFamily], ...] = signals_setting("gaussian")
    tune_on: str = setting(
        "separate",
        parsers.choice("trials", ("separate", "each")),
        "NAME",
        "With `each`, --tune keeps the best value for each scored trial. That looks at the true signal, so it is "
        "marked as oracle tuning and wins no comparison.  [default: separate]",
        heading="Solvers",
    )
    lp: str = setting(
        "compiled",
        parsers.choice("path", ("compiled", "cvxpy")),
        "PATH",
        "How `l1` is solved: `compiled`, or `cvxpy` to send every trial through CVXPY.  [default: compiled]",
        heading="Solvers",
    )
    threshold: float = setting(
        DEFAULT_THRESHOLD,
        parsers.number(0, 1, above=True),
        "NUMBER",
        "The largest relative error ‖x̂ − x‖/‖x‖ that counts as exact recovery.  [default: 1e-5]",
        heading="What to measure",
    )
    nonnegative: bool = setting(
        False,
        parsers.boolean,
        help="Draw signals with x ≥ 0, and give that fact to the solvers that can use it. The others solve without "
        "it, as does `l1(nonnegative=false)`.",
        heading="The structure of x",
    )
    plain: bool = setting(
        False,
        parsers.boolean,
        help="Run the built-in greedy solvers on plain NumPy, for a fair timing against a solver in Python.",
        heading="Solvers",
    )
    scale_columns: bool = setting(
        True,
        parsers.boolean,
        help="Let the greedy solvers and `amp` scale the columns of a matrix of your own, as they do under `recover`, "
        "if one is over twice as long as another.  [default: on]",
        heading="Solvers",
    )
    fixed_matrix: bool = setting(
        False,
        parsers.boolean,
        help="Draw one matrix for all trials of one size, instead of one for each trial.",
        heading="The problem",
    )

    @property
    def problems_text(self) -> str:
        return f"{self.matrix.label} matrix, N={self.N}"

    def _common_settings(self) -> Settings:
        return {
            "N": self.N,
            "told_K": self.told_K,
            "signal": self.signals[0],
            "matrix": self.matrix,
            "noise": parse_choice(NOISE, "gaussian"),
        }

    def _size_from_file(self, key: str, given: int, dimension: int) -> int:
        if self.matrix.entries is None:
            return given
        size: int = self.matrix.entries.shape[dimension]
        if given not in (0, size):
            shape = shape_text(self.matrix.entries.shape)
            raise InputError(f"{key}={given}, but {self.matrix.label} is {shape}; leave {key} out")
        return size

    def _design_with(self, **own: Any) -> Design:
        return super()._design_with(
            nonnegative=self.nonnegative,
            fixed_matrix=self.fixed_matrix,
            plain=self.plain,
            scale_columns=self.scale_columns,
            tunes_each=self.tune_on == "each",
            **own,
        )

    @property
    def tuning_trials(self) -> int:
        return self.trials if self.tune_on == "each" else super().tuning_trials

    def _require_oracle_tuning_possible(self) -> None:
        if not self.tune:
            raise UnusedSetting("tune_on", "tune_on needs something to tune; add --tune, or drop it")
        for key in ("tune_trials", "precision", "with_previous"):
            if getattr(self, key, None):
                raise UnusedSetting(key, f"{key} does not go with tuning on each trial; drop one of them")

    def _resolve_N(self) -> None:
        self.N = self._size_from_file("N", self.N, dimension=1) or self.default_N

    def resolve(self) -> None:
        self._resolve_N()
        if self.tune_on == "each":
            self._require_oracle_tuning_possible()
        if self.lp == "cvxpy":
            self.solvers = through_cvxpy(self.solvers)
        super().resolve()
