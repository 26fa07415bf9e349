"""The built-in solvers: what each is, takes and is called. It loads none of them until asked."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

from spcli import limits, values
from spcli.errors import InputError, unknown


class Option(NamedTuple):
    default: Any
    parse: Callable[[object], Any]
    help: str


@dataclass(frozen=True)
class Solver:
    """A solver `name` is the function `name` in the module `name`, with `_` for `-`."""

    name: str
    title: str
    source: str
    iteration: str
    options: Mapping[str, Option] = field(default_factory=dict)
    needs_K: bool = True
    takes_operators: bool = True
    told_noise_in_sweeps: bool = False
    revision: int = 1  # raise it whenever answers change, so that stored trials are recomputed

    @cached_property
    def function(self) -> Callable[..., Any]:
        identifier = self.name.replace("-", "_")
        family = {"l1": "convex", "l1_cvxpy": "convex", "irls": "convex", "em_vamp": "bayesian"}.get(
            identifier, "greedy"
        )
        return getattr(import_module(f"spcli.solvers.{family}.{identifier}"), identifier)

    def resolve(self, given: Mapping[str, object]) -> dict[str, Any]:
        """Every option's value: those given, checked, and the defaults for the rest."""
        resolved = {name: option.default for name, option in self.options.items()}
        for key, raw in given.items():
            name = next((name for name in self.options if values.folded(name) == values.folded(key)), None)
            if name is None:
                takers = [other.name for other in SOLVERS.values() if key in other.options]
                if takers:
                    raise InputError(f"{self.name} has no option {key}; drop it or use {', '.join(takers)}")
                raise unknown(f"{self.name} option", key, self.options)
            if raw is not None:
                resolved[name] = values.named(f"{self.name} option {name}", self.options[name].parse, raw)
        return resolved


def _stop_size(raw: object) -> int | str:
    if multiple := re.fullmatch(r"([1-9][0-9]{0,3})?\s*\*?\s*[kK]", str(raw).strip()):
        return f"{multiple[1] or 1}K"
    return values.integer(1, limits.DIMENSION)(raw)


def _max_iterations(default: int) -> dict[str, Option]:
    return {"max_iterations": Option(default, values.integer(0, 10**9), "the most iterations")}


_NOISE = {"noise_norm": Option(None, values.number(0), "‖e‖ in y = Φx + e: fit y no closer than this")}
_GOAL = {"tol": Option(None, values.number(0, 1), "stop once ‖y − Φx‖ ≤ tol·‖y‖")} | _NOISE
_ROMP_GROUPS = ("max-energy", "disjoint", "leading")

_ALL = (
    Solver(
        "sp",
        "SP",
        "Subspace Pursuit: Dai and Milenkovic (2009), Algorithm 1",
        "an accepted pass after initialisation",
        _GOAL
        | {"K_factor": Option(1, values.integer(1, 100), "run at this multiple of K; Corollary 1 has 2")}
        | _max_iterations(1000),
        needs_K=False,
    ),
    Solver(
        "l1",
        "ℓ1-LP",
        "Basis pursuit by homotopy (Donoho and Tsaig, 2008) or, if complex, by splitting; certified",
        "a breakpoint of the homotopy path",
        _NOISE,
        needs_K=False,
        takes_operators=False,
        told_noise_in_sweeps=True,
    ),
    Solver(
        "l1-cvxpy",
        "ℓ1-LP",
        "Basis pursuit in CVXPY: Chen, Donoho and Saunders (1998)",
        "a simplex pivot or interior-point step",
        _NOISE,
        needs_K=False,
        takes_operators=False,
        told_noise_in_sweeps=True,
    ),
    Solver(
        "omp", "OMP", "Orthogonal Matching Pursuit: Tropp and Gilbert (2007)", "one column added", _GOAL, needs_K=False
    ),
    Solver(
        "romp",
        "ROMP",
        "Regularized OMP: Needell and Vershynin (2009)",
        "one group of columns added",
        {
            "group": Option("max-energy", values.choice("group", _ROMP_GROUPS), ", ".join(_ROMP_GROUPS)),
            "stop_size": Option("2K", _stop_size, "stop at this many columns: K, 2K, 3K, … or a number"),
        },
    ),
    Solver(
        "cosamp",
        "CoSaMP",
        "Compressive Sampling Matching Pursuit: Needell and Tropp (2009)",
        "a pass, up to the one with the least residual",
        _GOAL | _max_iterations(200),
    ),
    Solver(
        "stomp",
        "StOMP",
        "Stagewise OMP with false-alarm thresholds: Donoho, Tsaig, Drori and Starck (2012)",
        "a stage",
        _GOAL
        | {"t": Option(2.5, values.number(0, 100, above=True), "take correlations above t·‖r‖/√m")}
        | _max_iterations(10),
        needs_K=False,
    ),
    Solver(
        "htp",
        "HTP",
        "Hard Thresholding Pursuit: Foucart (2011)",
        "a gradient step and a fit, up to the one with the least residual",
        _GOAL
        | {"step": Option(1.0, values.number(0, 100, above=True), "the step μ, for columns of unit norm")}
        | _max_iterations(500),
    ),
    Solver(
        "niht",
        "NIHT",
        "Normalized Iterative Hard Thresholding: Blumensath and Davies (2010)",
        "a gradient step",
        _GOAL | _max_iterations(5000),
    ),
    Solver(
        "irls",
        "IRLS",
        "Iteratively reweighted least squares toward ℓ0: Chartrand and Yin (2008)",
        "a weighted least-squares solve",
        _GOAL
        | {"p": Option(0.0, values.number(0, 1), "minimise Σ|x|^p; 0 stands for Σ log|x|")}
        | _max_iterations(500),
        needs_K=False,
        takes_operators=False,
    ),
    Solver(
        "em-vamp",
        "EM-VAMP",
        "Vector AMP that learns its prior and the noise level: Fletcher and Schniter (2017)",
        "a denoising step and a linear step",
        {
            "components": Option(3, values.integer(1, 20), "Gaussians in the prior, beside the zeros"),
            "damping": Option(0.8, values.number(0, 1, above=True), "the share of each update that is taken"),
        }
        | _max_iterations(300),
        needs_K=False,
        takes_operators=False,
    ),
)

SOLVERS = {solver.name: solver for solver in _ALL}


def builtin(name: object) -> Solver:
    solver = SOLVERS.get(str(name)) or SOLVERS.get(values.folded(name))
    if solver is None:
        raise unknown("solver", name, SOLVERS)
    return solver
