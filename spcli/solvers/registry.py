"""The built-in solvers: what each is, takes and is called. It loads none of them until asked."""

import re
from dataclasses import dataclass
from typing import Any

from spcli import limits, values
from spcli.components import Component, Option
from spcli.errors import InputError, unknown


@dataclass(frozen=True)
class Solver(Component):
    title: str
    source: str
    """A key of the bibliography."""
    iteration: str
    needs_K: bool = False
    uses_K: bool = True
    takes_operators: bool = True
    always_told_noise: bool = False
    is_bound: bool = False
    """It is shown the true support, so it exists in sweeps alone."""
    in_users_units: bool = False
    """Its objective depends on the columns' lengths, so they are never scaled."""
    compiled: bool = False
    twin: str = ""
    """The solver of the same problem that checks it."""
    many: str = ""
    """A function of its module that solves many vectors at once."""

    @property
    def is_greedy(self) -> bool:
        return self.module.startswith("solvers.greedy")

    def no_such_option(self, key: str) -> Exception:
        takers = ", ".join(other.name for other in SOLVERS.values() if key in other.options)
        if not takers:
            return super().no_such_option(key)
        lacks = "cannot honour" if key in STRUCTURE else "has no option"
        return InputError(f"{self.name} {lacks} {key}; drop it or use {takers}")


def _stop_size(raw: object) -> int | str:
    if multiple := re.fullmatch(r"([1-9][0-9]{0,3})?\s*\*?\s*[kK]", str(raw).strip()):
        return f"{multiple[1] or 1}K"
    return "m" if values.folded(raw) == "m" else values.integer(1, limits.DIMENSION)(raw)


def _weights(raw: Any) -> Any:
    if isinstance(raw, str):
        raise InputError("it is text; give one number for each entry of x")
    return raw


def _max_iterations(default: int) -> dict[str, Option]:
    return {"max_iterations": Option(default, values.integer(0, 10**9), "the most iterations")}


def _choice(name: str, *choices: str) -> dict[str, Option]:
    return {name: Option(choices[0], values.choice(name, choices), ", ".join(choices))}


def _gap(default: float) -> dict[str, Option]:
    return {"gap": Option(default, values.number(0, 1, above=True), "the relative duality gap at which iteration ends")}


# None leaves each to the problem: off in `recover`, and as the signal is drawn in a sweep.
STRUCTURE = {
    "nonnegative": Option(None, values.boolean, "x ≥ 0"),
    "joint": Option(None, values.boolean, "the columns of y share one support"),
    "block": Option(None, values.integer(1, limits.DIMENSION), "entries come in blocks of this size"),
    "weights": Option(None, _weights, "a cost for each entry; 0 for one known to be in the support"),
}
_GROUPS = {name: option for name, option in STRUCTURE.items() if name != "weights"}
_REAL = {"real": Option(False, values.boolean, "x is real although Φ or y is complex")}
_UNIT = {"unit_columns": Option(False, values.boolean, "scale the columns to unit norm, as `recover` does anyway")}
_NOISE = {"noise_norm": Option(None, values.number(0), "‖e‖ in y = Φx + e: fit y no closer than this")}
_GOAL = {"tol": Option(None, values.number(0, 1), "stop once ‖y − Φx‖ ≤ tol·‖y‖")} | _NOISE
_PATIENCE = {"patience": Option(None, values.integer(1, 10**9), "give up after this many steps with no new low")}
_EARLY = {"early_exit": Option(True, values.boolean, "stop once a fit on the largest entries is exact")}
_ENTRIES: dict[str, Any] = {"uses_K": False, "takes_operators": False}
_L1: dict[str, Any] = {"uses_K": False, "always_told_noise": True}


def _solver(name: str, family: str, *description: str, options: dict[str, Option], **traits: Any) -> Solver:
    options = options | (_UNIT if family == "greedy" else {}) | _REAL
    traits.setdefault("compiled", family == "greedy")
    module = ".".join(filter(None, ["solvers", family, name.replace("-", "_")]))
    return Solver(name, module, *description, options=options, **traits)  # type: ignore[arg-type]


# fmt: off
_ALL = (
    _solver(
        "sp", "greedy", "SP", "dai-milenkovic", "an accepted pass after initialisation",
        options=_GOAL
        | {"K_factor": Option(1, values.integer(1, 100), "run at this multiple of K; Corollary 1 has 2")}
        | _max_iterations(1000) | _choice("rises", "stop", "continue") | _GROUPS,
    ),
    _solver(
        "l1", "convex", "ℓ1-LP", "donoho-tsaig", "a breakpoint of the homotopy path",
        options=_NOISE | _gap(1e-3) | _max_iterations(10_000) | STRUCTURE,
        compiled=True, twin="l1-cvxpy", many="many", **_L1,
    ),
    _solver(
        "l1-cvxpy", "convex", "ℓ1-LP", "chen-donoho-saunders", "a simplex pivot or interior-point step",
        options=_NOISE | STRUCTURE, takes_operators=False, twin="l1", **_L1,
    ),
    _solver(
        "omp", "greedy", "OMP", "tropp-gilbert", "one column added",
        options=_GOAL | {"extra_steps": Option(0, values.integer(0, limits.DIMENSION), "steps past K")} | _GROUPS,
        many="many",
    ),
    _solver(
        "romp", "greedy", "ROMP", "needell-vershynin", "one group of columns added",
        options=_choice("group", "max-energy", "disjoint", "leading", "all")
        | {"stop_size": Option("2K", _stop_size, "stop at this many columns: K, 2K, 3K, …, m or a number")},
        needs_K=True,
    ),
    _solver(
        "cosamp", "greedy", "CoSaMP", "needell-tropp", "a pass, up to the one with the least residual",
        options=_GOAL | _max_iterations(200) | _PATIENCE, needs_K=True, revision=2,
    ),
    _solver(
        "stomp", "greedy", "StOMP", "donoho-tsaig-drori-starck", "a stage",
        options=_GOAL
        | {"t": Option(None, values.number(0, 100, above=True), "a fixed threshold t·‖r‖/√m, for the false-alarm rule")}
        | _max_iterations(10),
        revision=2,
    ),
    _solver(
        "htp", "greedy", "HTP", "foucart", "a gradient step and a fit, up to the one with the least residual",
        options=_GOAL
        | {"step": Option(1.0, values.number(0, 100, above=True), "the step μ, for columns of unit norm")}
        | _max_iterations(500) | _PATIENCE,
        needs_K=True, revision=2,
    ),
    _solver(
        "niht", "greedy", "NIHT", "blumensath-davies", "a gradient step",
        options=_GOAL | _max_iterations(5000), needs_K=True,
    ),
    _solver(
        "gomp", "greedy", "gOMP", "wang-kwon-shim", "S columns added",
        options=_GOAL | {"S": Option(3, values.integer(1, limits.DIMENSION), "columns added in each step")},
        needs_K=True,
    ),
    _solver(
        "ols", "greedy", "OLS", "chen-billings-luo", "one column added",
        options=_GOAL, takes_operators=False,
    ),
    _solver(
        "samp", "greedy", "SAMP", "do-gan-nguyen-tran", "an accepted pass",
        options=_GOAL | {
            "step": Option(1, values.integer(1, limits.DIMENSION), "the growth of the support in each stage"),
            "max_share": Option(0.7, values.number(0, 1, above=True), "the largest support, as a share of m"),
        },
        uses_K=False,
    ),
    _solver(
        "irls", "convex", "IRLS", "chartrand-yin", "a weighted least-squares solve",
        options=_GOAL | {"p": Option(0.0, values.number(0, 1), "minimise Σ|x|^p; 0 stands for Σ log|x|")}
        | _max_iterations(500) | _EARLY,
        revision=2, **_ENTRIES,
    ),
    _solver(
        "lasso", "convex", "lasso", "tibshirani", "a working set, or a first-order step",
        options={"lam": Option(None, values.number(0, above=True), "λ in ½‖y − Φx‖² + λ‖x‖₁; else cross-validated")}
        | _gap(1e-6) | _max_iterations(10_000) | STRUCTURE,
        uses_K=False, in_users_units=True, compiled=True,
    ),
    _solver(
        "em-vamp", "bayesian", "EM-VAMP", "fletcher-schniter", "a denoising step and a linear step",
        options={
            "components": Option(3, values.integer(1, 20), "Gaussians in the prior, beside the zeros"),
            "damping": Option(0.8, values.number(0, 1, above=True), "the share of each update that is taken"),
        } | _max_iterations(300) | _EARLY,
        revision=2, compiled=True, **_ENTRIES,
    ),
    _solver(
        "sbl", "bayesian", "SBL", "wipf-rao", "an update of all variances",
        options=_NOISE | _max_iterations(1000), **_ENTRIES,
    ),
    _solver(
        "auto", "", "auto", "hansen-yu", "one of the solver that it used",
        options=_NOISE | _GROUPS, uses_K=False, compiled=True,
    ),
    _solver(
        "oracle", "", "oracle", "", "none",
        options={}, uses_K=False, is_bound=True,
    ),
)
# fmt: on

SOLVERS = {solver.name: solver for solver in _ALL}


def builtin(name: object) -> Solver:
    solver = SOLVERS.get(str(name)) or SOLVERS.get(values.folded(name))
    if solver is None:
        raise unknown("solver", name, SOLVERS)
    return solver
