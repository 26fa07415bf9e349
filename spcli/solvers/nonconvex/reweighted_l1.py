"""Reweighted ℓ1, by Candès, Wakin and Boyd (2008), lowers a concave penalty subject to ‖Φx − y‖ ≤ noise_norm.

It starts from the ℓ1 answer. Each step minimises Σw|x|, where w is the penalty's slope at the last answer, so large
entries cost less. The penalty is a logarithm, a power q, MCP or SCAD.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from spcli._utils.arrays import Array
from spcli.linalg.matrix import Matrix
from spcli.linalg.structure import Structure
from spcli.solvers.answers import Callback, Estimate
from spcli.solvers.nonconvex.reweighting import has_settled, last_of_solves, least_norm, quickest_form, still_least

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
    """`epsilon` has one value for each entry where the columns were scaled apart."""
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
