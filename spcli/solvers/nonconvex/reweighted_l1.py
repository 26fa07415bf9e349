"""Reweighted ℓ1, by Candès, Wakin and Boyd (2008), lowers a concave penalty subject to ‖Φx − y‖ ≤ noise_norm.

It starts from the ℓ1 answer. Each step minimises Σw|x|, where w is the penalty's slope at the last answer, so large
entries cost less. The penalty is a logarithm, a power q, MCP or SCAD.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from spcli._utils import parsers
from spcli._utils.arrays import Array
from spcli._utils.components import Option, Options
from spcli.exceptions import InputError
from spcli.linalg import kernels
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.nonconvex.reweighting import has_settled, last_of_solves, least_norm, quickest_form, still_least
from spcli.solvers.solver import (
    GROUPS,
    ITERATIONS,
    NOISE,
    Solver,
    one_of,
)

_DEFAULT_EPSILON = 0.1  # of the largest entry of the ℓ1 answer
_DEFAULT_Q = 0.5
_MCP_GAMMA = 3.0
_SCAD_GAMMA = 3.7
_FREE = 1e-7  # a smaller weight is taken as 0, since the path would lose it in rounding error


def slopes(penalty: str, sizes: Array, q: float | None, gamma: float | None) -> Array:
    """The penalty's derivative at `sizes`, which are in units of ε. It is 1 at zero."""
    slope: Array
    if penalty == "log":
        slope = 1 / (1 + sizes)
    elif penalty == "lq":
        power = _DEFAULT_Q if q is None else q
        slope = (1 + sizes) ** (power - 1)
    elif penalty == "mcp":
        slope = 1 - sizes / (gamma or _MCP_GAMMA)
    else:
        gamma = gamma or _SCAD_GAMMA
        slope = (gamma - sizes) / (gamma - 1)
    return np.clip(slope, 0, 1)


def reweighted_l1(
    Phi: Matrix,
    y: Array,
    K: int | None,
    *,
    noise_norm: float | None,
    penalty: str,
    steps: int,
    epsilon: Array | float | None,
    schedule: str,
    q: float | None,
    gamma: float | None,
    structure: Structure,
    callback: Callback | None = None,
) -> Estimate:
    """Reweight from the ℓ1 answer. `epsilon` has one value for each entry where the columns were scaled apart."""
    start = least_norm(Phi, y, noise_norm, structure)
    scale = _DEFAULT_EPSILON * structure.sizes(start.x).max() if epsilon is None else epsilon

    def solves() -> Iterator[tuple[Estimate, bool]]:
        estimate, x = start, start.x
        rows, target = quickest_form(Phi, y, noise_norm, start)
        for step in count(1):
            if not x.any():
                return
            present_scale = scale / (step + 1) if schedule == "harmonic" else scale
            weights = slopes(penalty, structure.sizes((x.T / present_scale).T), q, gamma)
            weights[weights < _FREE] = 0
            if not weights.any():  # the penalty is flat all around x
                return
            weighted = structure._replace(weights=weights)
            if noise_norm or not still_least(rows, target, estimate, weighted):
                estimate = least_norm(rows, target, noise_norm, weighted)
            previous, x = x, estimate.x
            # A smaller ε may still move an answer that has settled, unless that is too sparse to have a rival.
            is_sparse = 2 * int(np.count_nonzero(structure.sizes(x))) * structure.block <= Phi.m
            yield estimate, has_settled(x, previous, noise_norm) and (schedule == "fixed" or is_sparse)

    return last_of_solves(Phi, y, start, solves(), steps, callback)


def _check_penalty(options: Options) -> None:
    penalty = options["penalty"]
    if options["q"] is not None and penalty != "lq":
        raise InputError(f"reweighted-l1's penalty {penalty} has no q; drop q or add penalty=lq")
    if options["gamma"] is not None and penalty not in ("mcp", "scad"):
        raise InputError(f"reweighted-l1's penalty {penalty} has no gamma; drop gamma or add penalty=mcp or scad")


REWEIGHTED_L1 = Solver(
    name="reweighted-l1",
    function=reweighted_l1,
    help="Reweighted ℓ1 minimises a concave penalty through a series of weighted ℓ1 solves.",
    title="reweighted ℓ1",
    source="candes-wakin-boyd",
    iteration="a weighted ℓ1 solve, after the plain one",
    options={
        **NOISE,
        **one_of(
            "penalty",
            "log",
            "lq",
            "mcp",
            "scad",
            help="The penalty, which sets an entry's weight from t = |x|/ε in the last answer. `log` gives 1/(1 + "
            "t). `lq` gives (1 + t)^(q − 1). `mcp` gives 1 − t/γ, but at least 0. `scad` gives (γ − t)/(γ − 1), "
            "held between 0 and 1.",
        ),
        "steps": Option(8, ITERATIONS, "The most weighted ℓ1 solves to make."),
        "epsilon": Option(
            None,
            parsers.number(0, above=True),
            "The penalty's scale ε, in the units of x. By default it is a tenth of the largest entry of the ℓ1 answer.",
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
        **GROUPS,
    },
    check=_check_penalty,
    always_told_noise=True,
    compiled=True,
    has_iterates=True,
    tuning={"epsilon": (None, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0)},
    preload=lambda: kernels.homotopy,
)
