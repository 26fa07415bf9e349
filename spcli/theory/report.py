"""What a matrix's isometry constants say about the theorems, as the fields that `spcli rip` prints."""

from typing import Any

import numpy as np

from spcli._utils.arrays import Array
from spcli.theory import bounds
from spcli.theory.rip import Constant, isometry_constant


def _fields(constant: Constant) -> dict[str, Any]:
    ends = {"delta_lower": constant.lower, "delta_upper": constant.upper}
    return ends | {"exact": constant.exact, "method": constant.method}


def rip_report(Phi: Array, K: int, *, normalize: bool = False) -> dict[str, Any]:
    """The paper's constants are taken at the upper bound of δ_3K, which the matrix is sure to meet."""
    if normalize:
        norms = np.linalg.norm(Phi, axis=0)
        Phi = Phi / np.where(norms > 0, norms, 1)
    constants, floor = {}, 0.0
    for multiple in (1, 2, 3):  # δ grows with the order, so each lower bound holds for the next too
        constant = isometry_constant(Phi, multiple * K)
        floor = min(max(floor, constant.lower), constant.upper)
        constants[multiple] = constant._replace(lower=floor)
    verdicts = {condition.key: constants[condition.multiple].verdict(condition) for condition in bounds.CONDITIONS}
    delta, norms = constants[3].upper, np.linalg.norm(Phi, axis=0)
    exact_recovery, stable = (verdicts[theorem.key] == "holds" for theorem in (bounds.THEOREM_1, bounds.THEOREM_9))
    return (
        {"m": Phi.shape[0], "N": Phi.shape[1], "K": K, "column_norms": [float(norms.min()), float(norms.max())]}
        | _fields(constants[1])
        | {"constants": {str(multiple * K): _fields(constant) for multiple, constant in constants.items()}}
        | {"conditions": verdicts, "c_K": bounds.contraction(delta) if exact_recovery else None}
        | {"c_K_prime": bounds.distortion_factor(delta) if stable and delta else None}
        | {"iteration_bound": bounds.iteration_bound(delta, K) if exact_recovery else None}
    )
