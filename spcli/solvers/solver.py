"""How a solver is declared, with the options that several share. Each declaration stands in its solver's file."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Self

from spcli._utils import limits, parsers
from spcli._utils.components import Component, Option, Options
from spcli.exceptions import InputError, shown


def _weights(raw: object) -> object:
    if isinstance(raw, str):
        raise InputError("it is text; give one number for each entry of x")
    return raw


def _boolean_or(word: str) -> Callable[[object], bool | str]:
    def parse(raw: object) -> bool | str:
        try:
            return parsers.boolean(raw)
        except InputError:
            if parsers.folded(raw) == word:
                return word
            raise InputError(f"{shown(raw)} is not one of its values; give true, false or {word}") from None

    return parse


def positive(most: float) -> Callable[[object], float]:
    return parsers.number(0, most, above=True)


IF_UNEVEN = "if-uneven"
ITERATIONS = parsers.integer(0, 10**9)


def iteration_limit(default: int) -> dict[str, Option]:
    return {"max_iterations": Option(default, ITERATIONS, "The most iterations to make.")}


def one_of(name: str, *choices: str, help: str) -> dict[str, Option]:
    return {name: Option(choices[0], parsers.choice(name, choices), help)}


# None leaves each to the problem: off in `recover`, and as the signal is drawn in a sweep.
STRUCTURE = {
    "nonnegative": Option(None, parsers.boolean, "Look only for an x whose entries are all 0 or more."),
    "joint": Option(None, parsers.boolean, "Solve for all the columns of y together, with one shared support."),
    "block": Option(None, parsers.integer(1, limits.DIMENSION), "Look for non-zero entries in blocks of this size."),
    "weights": Option(None, _weights, "A cost for each entry of x. Give 0 to one that is known to be non-zero."),
}
GROUPS = {name: option for name, option in STRUCTURE.items() if name != "weights"}
JOINT = {"joint": STRUCTURE["joint"]}
_FOR_ALL = {
    "real": Option(False, parsers.boolean, "Look only for a real x, although Φ or y is complex."),
    "whiten": Option(
        False,
        parsers.boolean,
        "Solve an equivalent system whose rows are orthonormal. That helps on a coherent or ill-conditioned Φ, but "
        "amplifies noise.",
    ),
    "debias": Option(
        False,
        _boolean_or("support"),
        "End with a least-squares fit. With `true` it is on the K largest entries, or on all the non-zero ones if K "
        "is not given. With `support` it is always on all of those.",
    ),
}
_OPTIONAL_K = {"use_K": Option(True, parsers.boolean, "Whether to use K where it is given.", title="K")}
UNIT_COLUMNS = {
    "unit_columns": Option(
        None,
        _boolean_or(IF_UNEVEN),
        "Scale the columns to unit norm, as `recover` does for an array. This costs an operator N products. With "
        f"`{IF_UNEVEN}`, scale them only if one is over twice as long as another. That is the default in an experiment "
        "on a matrix of your own.",
    )
}
_UNIT_COLUMNS_IF_ASKED = {
    "unit_columns": Option(
        False,
        parsers.boolean,
        "Scale the columns to unit norm first. That weights each entry's penalty by its column's norm, and options in "
        "the units of x then refer to the scaled problem.",
    )
}
NOISE = {
    "noise_norm": Option(
        None, parsers.number(0), "The norm of the noise e in y = Φx + e, which the solver then leaves unfitted."
    )
}
GOAL = {"tol": Option(None, parsers.number(0, 1), "Stop once ‖y − Φx‖ ≤ tol·‖y‖.")} | NOISE
PATIENCE = {
    "patience": Option(
        None,
        parsers.integer(1, 10**9),
        "Give up after this many steps with no new least residual. This loses some recoveries.",
    )
}
EARLY_EXIT = {
    "early_exit": Option(
        True,
        parsers.boolean,
        "Stop once a fit on the largest entries is exact. If false, that fit is made only at the end.",
    )
}
START = one_of(
    "start",
    "empty",
    "first-columns",
    help="The support of the first x = 0. It is `empty` in the paper. `first-columns` holds the first K, which then "
    "enter the first fit. That rule is inferred from Foucart's Figure 4.4, and recovers fewer signals.",
)
STEP_GRID = {"step": (0.5, 1.0, 1.5, 2.0, 3.0, 4.0)}


@dataclass(frozen=True, kw_only=True)
class Solver(Component):
    """A solver's function with its options, its traits and its source."""

    function: Callable[..., Any] = NotImplemented
    """It is `f(Phi, y, K, **options)`, where `Phi` is a `Matrix`, and returns an `Estimate`. A plug-in has none."""
    title: str
    source: str = ""
    """A key of the bibliography."""
    iteration: str
    """What it counts as one."""
    is_greedy: bool = False
    """It is written over correlate, select and project alone, so a structure reaches it as a matrix."""
    needs_K: bool = False
    uses_K: bool = False
    takes_operators: bool = True
    always_told_noise: bool = False
    """It must fit y to within the noise norm."""
    shown: Literal["", "support", "prior"] = ""
    """What an experiment shows it of the truth. Its function gets that as a keyword of the same name."""
    is_basis_pursuit: bool = False
    in_users_units: bool = False
    """Its objective depends on the columns' lengths, so they are never scaled."""
    takes_x_unit: bool = False
    """It depends on the units of x too, so its function gets `x_unit`: what an entry of 1 is to the user."""
    takes_any_layout: bool = False
    """It reads little of Φ, so a copy in the kernels' order would be much of its time."""
    compiled: bool = False
    is_quick: bool = False
    """On a small problem it takes so little time that a sweep solves a trial's points together.

    Those solves make no report, so its report must be the same on every trial of a point: it may never diverge.
    """
    checked_by: str = ""
    """Another solver of the same problem, with which it must agree."""
    has_iterates: bool = False
    """Its function takes `callback`, and calls it with the estimate after each iteration."""
    limit_is_a_rule: bool = False
    """Its `max_iterations` shapes the algorithm, so a trace keeps the default limit."""
    tuning: Mapping[str, tuple[object, ...]] = field(default_factory=dict)
    """The values of its options that `--tune all` tries. Each list holds the default."""
    for_batches: Callable[..., Any] | None = None
    """It is `f(Phi, Y, X, K, **options)`, which solves for each row of Y into that of X, and returns a `Batch`."""
    preload: Callable[[], object] = lambda: None
    """It imports the solver's own kernels, or another slow library, so that no clock sees them load or compile."""
    check: Callable[[Options], None] | None = None
    """It refuses resolved options that do not fit each other."""
    peers: Mapping[str, "Solver"] = field(default_factory=dict, repr=False, compare=False)
    """The solvers to suggest for an option that it lacks. The registry sets them."""

    def __post_init__(self) -> None:
        if self.function is not NotImplemented:
            scaling = {} if self.shown or "debias" in self.options else _UNIT_COLUMNS_IF_ASKED
            shared = (UNIT_COLUMNS if self.is_greedy else scaling) | _FOR_ALL
            shared = {name: self.options.get(name, own) for name, own in shared.items()}
            optional_K = _OPTIONAL_K if self.uses_K and not self.needs_K and "debias" not in self.options else {}
            object.__setattr__(self, "options", {**self.options, **optional_K, **shared})

    @property
    def is_bound(self) -> bool:
        """It is shown part of the truth, so it exists in sweeps alone, and wins no comparison."""
        return bool(self.shown)

    def under(self, options: Options) -> Self:
        debias, uses_K = options.get("debias"), self.uses_K and options.get("use_K", True)
        if not (debias or options.get("whiten")) and uses_K == self.uses_K:
            return self
        return replace(self, uses_K=uses_K or debias is True, is_quick=False, for_batches=None)

    def resolve(self, given: Options) -> dict[str, Any]:
        resolved = super().resolve(given)
        if self.check:
            self.check(resolved)
        return resolved

    def no_such_option(self, typed: str) -> Exception:
        takers = ", ".join(other.name for other in self.peers.values() if typed in other.options)
        if not takers:
            return super().no_such_option(typed)
        lacks = "cannot honour" if typed in STRUCTURE else "has no option"
        return InputError(f"{self.name} {lacks} {typed}; drop it or use {takers}")


@dataclass(frozen=True, kw_only=True)
class GreedySolver(Solver):
    """A solver with the traits that the greedy ones share."""

    is_greedy: bool = True
    uses_K: bool = True
    compiled: bool = True
    has_iterates: bool = True
