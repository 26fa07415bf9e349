"""The built-in solvers: what each is, takes and is called. It loads none of them until asked."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from spcli._utils import limits, parsers
from spcli._utils.components import Component, Option, Options
from spcli.exceptions import InputError, unknown


@dataclass(frozen=True, kw_only=True)
class Solver(Component):
    """Its function is `f(Phi, y, K, **options)`, where `Phi` is a `Matrix`, and returns an `Estimate`."""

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
    is_bound: bool = False
    """It is shown the true support, so it exists in sweeps alone."""
    is_basis_pursuit: bool = False
    in_users_units: bool = False
    """Its objective depends on the columns' lengths, so they are never scaled."""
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
    has_batches: bool = False
    """Its module has a function `many`, which solves for many vectors at once."""
    check: Callable[[Options], None] | None = None
    """It refuses resolved options that do not fit each other."""

    def resolve(self, given: Options) -> dict[str, Any]:
        resolved = super().resolve(given)
        if self.check:
            self.check(resolved)
        return resolved

    def no_such_option(self, typed: str) -> Exception:
        takers = ", ".join(other.name for other in SOLVERS.values() if typed in other.options)
        if not takers:
            return super().no_such_option(typed)
        lacks = "cannot honour" if typed in STRUCTURE else "has no option"
        return InputError(f"{self.name} {lacks} {typed}; drop it or use {takers}")


def _stop_size(raw: object) -> int | str:
    if multiple := re.fullmatch(r"([1-9][0-9]{0,3})?\s*\*?\s*[kK]", str(raw).strip()):
        return f"{multiple[1] or 1}K"
    return "m" if parsers.folded(raw) == "m" else parsers.integer(1, limits.DIMENSION)(raw)


def _weights(raw: object) -> object:
    if isinstance(raw, str):
        raise InputError("it is text; give one number for each entry of x")
    return raw


def _positive(most: float) -> Callable[[object], float]:
    return parsers.number(0, most, above=True)


_ITERATIONS = parsers.integer(0, 10**9)


def _max_iterations(default: int, revision: int = 1) -> dict[str, Option]:
    return {"max_iterations": Option(default, _ITERATIONS, "The most iterations to make.", revision)}


def _choice(name: str, *choices: str, help: str) -> dict[str, Option]:
    return {name: Option(choices[0], parsers.choice(name, choices), help)}


# None leaves each to the problem: off in `recover`, and as the signal is drawn in a sweep.
STRUCTURE = {
    "nonnegative": Option(None, parsers.boolean, "Look only for an x whose entries are all 0 or more."),
    "joint": Option(None, parsers.boolean, "Solve for all the columns of y together, with one shared support."),
    "block": Option(None, parsers.integer(1, limits.DIMENSION), "Look for non-zero entries in blocks of this size."),
    "weights": Option(None, _weights, "A cost for each entry of x. Give 0 to one that is known to be non-zero."),
}
_GROUPS = {name: option for name, option in STRUCTURE.items() if name != "weights"}
_REAL = {"real": Option(False, parsers.boolean, "Look only for a real x, although Φ or y is complex.")}
_UNIT = {
    "unit_columns": Option(
        False,
        parsers.boolean,
        "Scale the columns to unit norm, as `recover` does for an array. This costs an operator N products.",
    )
}
_NOISE = {
    "noise_norm": Option(
        None, parsers.number(0), "The norm of the noise e in y = Φx + e. The solver fits y no closer than this."
    )
}
_GOAL = {"tol": Option(None, parsers.number(0, 1), "Stop once ‖y − Φx‖ ≤ tol·‖y‖.")} | _NOISE
_PATIENCE = {
    "patience": Option(
        None,
        parsers.integer(1, 10**9),
        "Give up after this many steps with no new least residual. This loses some recoveries.",
    )
}
_EARLY = {
    "early_exit": Option(
        True,
        parsers.boolean,
        "Stop once a fit on the largest entries is exact. If false, that fit is made only at the end.",
    )
}
_PROXIMAL = {
    "lam": Option(
        None,
        parsers.number(0, above=True),
        "The λ in ½‖y − Φx‖² + λ‖x‖₁. By default it is 1% of the λ that gives x = 0.",
    ),
    "gap": Option(1e-6, _positive(1), "Stop once the relative duality gap is at most this."),
    **_max_iterations(10_000),
    **STRUCTURE,
    **_REAL,
}
# None is the solver's own rule. The numbers suit unit columns and entries of about 1, as sweeps draw them.
_LAM_GRID = {"lam": (None, 1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1.0)}
_STEP_GRID = {"step": (0.5, 1.0, 1.5, 2.0, 3.0, 4.0)}


def _check_penalty(options: Options) -> None:
    penalty = options["penalty"]
    if options["q"] is not None and penalty != "lq":
        raise InputError(f"reweighted-l1's penalty {penalty} has no q; drop q or add penalty=lq")
    if options["gamma"] is not None and penalty not in ("mcp", "scad"):
        raise InputError(f"reweighted-l1's penalty {penalty} has no gamma; drop gamma or add penalty=mcp or scad")


def _greedy(
    name: str,
    *,
    help: str,
    title: str,
    source: str,
    iteration: str,
    options: dict[str, Option],
    needs_K: bool = False,
    uses_K: bool = True,
    takes_operators: bool = True,
    has_batches: bool = False,
    is_quick: bool = False,
    limit_is_a_rule: bool = False,
    tuning: Mapping[str, tuple[object, ...]] | None = None,
    revision: int = 1,
) -> Solver:
    return Solver(
        name=name,
        module=f"solvers.greedy.{name}",
        help=help,
        title=title,
        source=source,
        iteration=iteration,
        options=options | _UNIT | _REAL,
        is_greedy=True,
        compiled=True,
        needs_K=needs_K,
        uses_K=uses_K,
        takes_operators=takes_operators,
        has_batches=has_batches,
        is_quick=is_quick,
        has_iterates=True,
        limit_is_a_rule=limit_is_a_rule,
        tuning=tuning or {},
        revision=revision,
    )


_ALL = (
    _greedy(
        "sp",
        help="Subspace Pursuit keeps K columns. Each pass adds K more, fits y, and keeps the best K.",
        title="SP",
        source="dai-milenkovic",
        iteration="an accepted pass after initialisation",
        options={
            **_GOAL,
            "K_factor": Option(
                1, parsers.integer(1, 100), "Run at this multiple of K. The paper's Corollary 1 has 2.", revision=2
            ),
            **_max_iterations(1000),
            **_choice(
                "rises",
                "stop",
                "continue",
                help="What to do when the residual no longer falls: `stop`, as in the paper, or `continue` and return "
                "the iterate with the least residual.",
            ),
            **_GROUPS,
        },
        tuning={"rises": ("stop", "continue")},
        is_quick=True,
    ),
    Solver(
        name="l1",
        help="Basis pursuit finds the x of least ℓ1 norm that fits y, and proves that norm minimal.",
        module="solvers.convex.l1",
        title="ℓ1-LP",
        source="donoho-tsaig",
        iteration="a breakpoint of the homotopy path",
        options={
            **_NOISE,
            "gap": Option(
                None,
                _positive(1),
                "The relative duality gap to prove. By default it is 1e-9, or 1e-3 for an operator or a sparse Φ of "
                "over 2²⁰ entries.",
                revision=2,
            ),
            "max_iterations": Option(
                None,
                _ITERATIONS,
                "The most iterations to make. By default it is 10,000 for an operator or a sparse Φ of over 2²⁰ "
                "entries.",
                revision=2,
            ),
            **STRUCTURE,
            **_REAL,
        },
        always_told_noise=True,
        is_basis_pursuit=True,
        compiled=True,
        checked_by="l1-cvxpy",
        has_batches=True,
        is_quick=True,
    ),
    Solver(
        name="l1-cvxpy",
        help="This is basis pursuit in CVXPY, by HiGHS's simplex method or, for a cone program, by Clarabel.",
        module="solvers.convex.l1_cvxpy",
        title="ℓ1-LP",
        source="chen-donoho-saunders",
        iteration="a simplex pivot or interior-point step",
        options=_NOISE | STRUCTURE | _REAL,
        always_told_noise=True,
        is_basis_pursuit=True,
        takes_operators=False,
        checked_by="l1",
    ),
    _greedy(
        "omp",
        help="Orthogonal Matching Pursuit adds the column most correlated with the residual, and fits y again.",
        title="OMP",
        source="tropp-gilbert",
        iteration="one column added",
        options={
            **_GOAL,
            "extra_steps": Option(
                0,
                parsers.integer(0, limits.DIMENSION),
                "The number of steps to make past K, or past m/2 if it is not told K.",
                revision=2,
            ),
            **_GROUPS,
        },
        has_batches=True,
        is_quick=True,
        tuning={"extra_steps": (0, 4, 16, 64)},
    ),
    _greedy(
        "romp",
        help="Regularized OMP adds a group of columns with comparable correlations in each step.",
        title="ROMP",
        source="needell-vershynin",
        iteration="one group of columns added",
        options={
            **_choice(
                "group",
                "max-energy",
                "disjoint",
                "leading",
                "all",
                help="Which columns a step adds, of those whose correlations lie within a factor 2 of "
                "each other. Among "
                "the K largest, `max-energy` takes the group with the most energy, `disjoint` the best of groups "
                "that do not overlap, and `leading` the group of the largest. `all` takes every column within a "
                "factor 2 of the largest.",
            ),
            "stop_size": Option(
                "2K", _stop_size, "Stop at this many columns: `K`, `2K`, `3K` and so on, `m`, or a number."
            ),
        },
        tuning={"group": ("max-energy", "disjoint", "leading", "all"), "stop_size": ("1K", "2K", "3K", "m")},
        is_quick=True,
        needs_K=True,
    ),
    _greedy(
        "cosamp",
        help="Compressive Sampling Matching Pursuit adds 2K columns in each pass, fits y, and keeps the best K.",
        title="CoSaMP",
        source="needell-tropp",
        iteration="a pass, up to the one with the least residual",
        options=_GOAL | _max_iterations(200) | _PATIENCE,
        needs_K=True,
        revision=2,
    ),
    _greedy(
        "stomp",
        help="Stagewise OMP adds every column whose correlation with the residual passes a threshold.",
        title="StOMP",
        source="donoho-tsaig-drori-starck",
        iteration="a stage",
        options={
            **_GOAL,
            "t": Option(
                None,
                _positive(100),
                "Use the fixed threshold t·‖r‖/√m, where r is the residual. By default the threshold is set for a "
                "false-alarm rate of (m−K)/(10(N−K)), with K = m/4 if it is not told K.",
            ),
            **_max_iterations(10),
        },
        limit_is_a_rule=True,
        tuning={"t": (None, 1.5, 2.0, 2.5, 3.0, 3.5)},
        revision=2,
    ),
    _greedy(
        "htp",
        help="Hard Thresholding Pursuit takes a gradient step, keeps the K largest entries, and fits y on them.",
        title="HTP",
        source="foucart",
        iteration="a gradient step and a fit, up to the one with the least residual",
        options={
            **_GOAL,
            "step": Option(1.0, _positive(100), "The size μ of a gradient step, for columns of unit norm."),
            **_max_iterations(500),
            **_PATIENCE,
        },
        tuning=_STEP_GRID,
        needs_K=True,
        revision=2,
    ),
    _greedy(
        "niht",
        help="Normalized Iterative Hard Thresholding is IHT with a step size that it chooses in each iteration.",
        title="NIHT",
        source="blumensath-davies",
        iteration="a gradient step",
        options=_GOAL | _max_iterations(5000),
        needs_K=True,
    ),
    _greedy(
        "gomp",
        help="Generalized OMP adds S columns in each step, and ends with a fit on its K largest entries.",
        title="gOMP",
        source="wang-kwon-shim",
        iteration="S columns added",
        options=_GOAL
        | {"S": Option(3, parsers.integer(1, limits.DIMENSION), "The number of columns to add in each step.")},
        tuning={"S": (1, 2, 3, 4, 6, 9)},
        needs_K=True,
    ),
    _greedy(
        "ols",
        help="Orthogonal Least Squares adds the column that lowers the residual most. That rule ignores the "
        "columns' lengths, so `unit_columns` changes nothing.",
        title="OLS",
        source="chen-billings-luo",
        iteration="one column added",
        options=_GOAL,
        takes_operators=False,
    ),
    _greedy(
        "samp",
        help="Sparsity Adaptive Matching Pursuit runs passes like those of SP on a support that grows in stages.",
        title="SAMP",
        source="do-gan-nguyen-tran",
        iteration="an accepted pass",
        options={
            **_GOAL,
            "step": Option(
                1,
                parsers.integer(1, limits.DIMENSION),
                "The number of columns by which the support grows in each stage.",
            ),
            "max_share": Option(0.7, _positive(1), "The largest size of the support, as a share of m."),
        },
        uses_K=False,
        tuning={"step": (1, 2, 4, 8)},
        revision=2,
    ),
    Solver(
        name="irls",
        help="Iteratively reweighted least squares approaches the sparsest x through a series of weighted fits.",
        module="solvers.convex.irls",
        title="IRLS",
        source="chartrand-yin",
        iteration="a weighted least-squares solve",
        options={
            **_GOAL,
            "p": Option(0.0, parsers.number(0, 1), "The power p in the objective Σ|x|^p, where 0 stands for Σ log|x|."),
            **_max_iterations(500),
            **_EARLY,
            **_REAL,
        },
        takes_operators=False,
        has_iterates=True,
        tuning={"p": (0.0, 0.25, 0.5, 0.75, 1.0)},
        revision=2,
    ),
    Solver(
        name="lasso",
        help="The lasso minimises ½‖y − Φx‖² + λ‖x‖₁.",
        module="solvers.convex.lasso",
        title="lasso",
        source="tibshirani",
        iteration="a working set, or a first-order step",
        options={
            "lam": Option(None, parsers.number(0), "The λ in ½‖y − Φx‖² + λ‖x‖₁. By default it is cross-validated."),
            "gap": Option(1e-6, _positive(1), "Stop once the relative duality gap is at most this."),
            **_max_iterations(10_000, revision=2),
            **STRUCTURE,
            **_REAL,
        },
        in_users_units=True,
        takes_any_layout=True,
        tuning=_LAM_GRID,
        compiled=True,
        revision=2,
    ),
    Solver(
        name="em-vamp",
        help="This is vector approximate message passing, with a prior that it learns from y.",
        module="solvers.bayesian.em_vamp",
        title="EM-VAMP",
        source="fletcher-schniter",
        iteration="a denoising step and a linear step",
        options={
            "components": Option(
                3, parsers.integer(1, 20), "The number of Gaussians in the prior, beside its mass at zero."
            ),
            "damping": Option(0.8, _positive(1), "The share of each update that is taken."),
            **_max_iterations(300),
            **_EARLY,
            **_REAL,
        },
        takes_operators=False,
        compiled=True,
        has_iterates=True,
        limit_is_a_rule=True,
        tuning={"damping": (0.4, 0.6, 0.8, 1.0)},
        revision=2,
    ),
    Solver(
        name="sbl",
        help="Sparse Bayesian learning estimates a variance for each entry of x.",
        module="solvers.bayesian.sbl",
        title="SBL",
        source="wipf-rao",
        iteration="an update of all variances",
        options=_NOISE | _max_iterations(1000) | _REAL,
        takes_operators=False,
        has_iterates=True,
        limit_is_a_rule=True,
    ),
    _greedy(
        "iht",
        help="Iterative Hard Thresholding takes a gradient step, and keeps the K largest entries.",
        title="IHT",
        source="blumensath-davies-iht",
        iteration="a gradient step",
        options={
            **_GOAL,
            "step": Option(0.5, _positive(100), "The size μ of a gradient step, for columns of unit norm."),
            **_max_iterations(3000),
        },
        needs_K=True,
        tuning={"step": (0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1.0, 1.3)},
    ),
    _greedy(
        "ghtp",
        help="Graded Hard Thresholding Pursuit is HTP that keeps n columns at step n.",
        title="GHTP",
        source="bouchot-foucart-hitczenko",
        iteration="a gradient step and a fit on one column more",
        options=_GOAL
        | {"step": Option(1.0, _positive(100), "The size μ of a gradient step, for columns of unit norm.")},
        tuning=_STEP_GRID,
    ),
    Solver(
        name="amp",
        help="Approximate message passing shrinks its estimate, and corrects the residual for that shrinking.",
        module="solvers.first_order.amp",
        title="AMP",
        source="donoho-maleki-montanari",
        iteration="a thresholding step",
        options={
            **_GOAL,
            "alpha": Option(
                None,
                _positive(100),
                "The threshold is alpha·‖v‖/√m, where v is the corrected residual. By default alpha is the minimax "
                "one for K/N.",
            ),
            **_max_iterations(1000),
            **_UNIT,
            **_REAL,
        },
        uses_K=True,
        compiled=True,
        has_iterates=True,
        tuning={"alpha": (None, 0.6, 0.8, 1.0, 1.2, 1.4, 1.7, 2.0, 2.5, 3.0)},
    ),
    Solver(
        name="ista",
        help="Iterative shrinkage-thresholding minimises the lasso's objective by gradient steps.",
        module="solvers.first_order.proximal",
        title="ISTA",
        source="daubechies-defrise-de-mol",
        iteration="a gradient step",
        options=_PROXIMAL,
        in_users_units=True,
        compiled=True,
        has_iterates=True,
        tuning=_LAM_GRID,
    ),
    Solver(
        name="fista",
        help="Fast iterative shrinkage-thresholding minimises the lasso's objective by gradient steps with momentum.",
        module="solvers.first_order.proximal",
        title="FISTA",
        source="beck-teboulle",
        iteration="a gradient step",
        options=_PROXIMAL,
        in_users_units=True,
        compiled=True,
        has_iterates=True,
        tuning=_LAM_GRID,
    ),
    Solver(
        name="reweighted-l1",
        help="Reweighted ℓ1 minimises a concave penalty through a series of weighted ℓ1 solves.",
        module="solvers.nonconvex.reweighted_l1",
        title="reweighted ℓ1",
        source="candes-wakin-boyd",
        iteration="a weighted ℓ1 solve, after the plain one",
        options={
            **_NOISE,
            **_choice(
                "penalty",
                "log",
                "lq",
                "mcp",
                "scad",
                help="The penalty, which sets an entry's weight from t = |x|/ε in the last answer. `log` gives 1/(1 + "
                "t). `lq` gives (1 + t)^(q − 1). `mcp` gives 1 − t/γ, but at least 0. `scad` gives (γ − t)/(γ − 1), "
                "held between 0 and 1.",
            ),
            "steps": Option(8, _ITERATIONS, "The most weighted ℓ1 solves to make."),
            "epsilon": Option(
                None,
                parsers.number(0, above=True),
                "The penalty's scale ε, in the units of x. By default it is a tenth of the largest entry of the ℓ1 "
                "answer.",
            ),
            "schedule": Option(
                "fixed",
                parsers.choice("schedule", ("fixed", "harmonic")),
                "How ε changes: `fixed` keeps it, and `harmonic` uses ε/(n + 1) at step n.",
            ),
            "q": Option(None, parsers.number(0, 1), "The power q of the penalty `lq`. By default it is 0.5."),
            "gamma": Option(
                None,
                parsers.number(1, above=True),
                "The γ of `mcp` and `scad`, which are flat past γ·ε. By default it is 3 and 3.7.",
            ),
            **_GROUPS,
            **_REAL,
        },
        check=_check_penalty,
        always_told_noise=True,
        compiled=True,
        has_iterates=True,
        tuning={"epsilon": (None, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)},
    ),
    Solver(
        name="l1-l2",
        help="It minimises ‖x‖₁ − alpha·‖x‖₂ by the difference-of-convex algorithm.",
        module="solvers.nonconvex.l1_l2",
        title="ℓ1−ℓ2",
        source="yin-lou-he-xin",
        iteration="a weighted ℓ1 solve, after the plain one",
        options={
            **_NOISE,
            "alpha": Option(1.0, _positive(1), "The weight of the ℓ2 norm in the objective ‖x‖₁ − alpha·‖x‖₂."),
            "steps": Option(10, _ITERATIONS, "The most weighted ℓ1 solves to make."),
            **_REAL,
        },
        always_told_noise=True,
        takes_operators=False,
        compiled=True,
        has_iterates=True,
        tuning={"alpha": (0.25, 0.5, 0.75, 1.0)},
    ),
    Solver(
        name="auto",
        help="It tries several solvers in turn and chooses among their answers, so it needs to be told nothing.",
        module="solvers.auto",
        title="auto",
        source="hansen-yu",
        iteration="one of the solver that it used",
        options=_NOISE | _GROUPS | _REAL,
        compiled=True,
        revision=2,
    ),
    Solver(
        name="oracle",
        help="Least squares on the true support is a bound and not a solver, so it exists only in experiments.",
        module="solvers.oracle",
        title="oracle",
        iteration="none",
        options=_REAL,
        is_bound=True,
    ),
)

SOLVERS = {solver.name: solver for solver in _ALL}


def builtin(name: object) -> Solver:
    solver = SOLVERS.get(str(name)) or SOLVERS.get(parsers.folded(name))
    if solver is None:
        raise unknown("solver", name, SOLVERS)
    return solver
