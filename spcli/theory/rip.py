"""Restricted isometry constants: δ_K is the largest spectral norm of Φ_T*Φ_T − I over all |T| ≤ K.

`spcli rip` prints them, and what they say about the paper's theorems.
"""

import math
from itertools import chain, combinations, islice
from typing import Any, NamedTuple

import numpy as np

from spcli._utils.arrays import Array
from spcli.theory import bounds
from spcli.theory.bounds import Condition

MOST_SUPPORTS = 3_000_000
_CHUNK_ENTRIES = 2**21
_ENUMERATED_COLUMNS = 4096  # enumeration holds the N×N Gram matrix
_SEARCH_WORK = 2e9
_ROUNDING = 1e-12


class Constant(NamedTuple):
    lower: float
    upper: float
    method: str  # "enumeration", "bounds meet" or "bounds"

    @property
    def exact(self) -> bool:
        return self.method != "bounds"

    def verdict(self, condition: Condition) -> str:
        if self.upper < condition.bound:
            return "holds"
        return "fails" if self.lower >= condition.bound else "undecided"


def coherence_bound(Phi: Array, K: int) -> tuple[float, Array]:
    """Gershgorin's bound from each column's K − 1 largest products with others; and each column's part."""
    N = Phi.shape[1]
    radii, block = np.empty(N), max(1, _CHUNK_ENTRIES // N)
    for start in range(0, N, block):
        products = np.abs(Phi[:, start : start + block].conj().T @ Phi)
        own = np.arange(len(products)), np.arange(start, start + len(products))
        radii[own[1]] = np.abs(products[own] - 1)
        products[own] = 0
        if K > 1:
            radii[own[1]] += np.partition(products, N - K + 1, axis=1)[:, N - K + 1 :].sum(axis=1)
    return float(radii.max()), radii


def _extreme(Phi: Array, T: Array, side: int) -> tuple[float, Array]:
    """How far above (side 1) or below (side −1) 1 an eigenvalue of Φ_T*Φ_T lies, and its vector."""
    eigenvalues, vectors = np.linalg.eigh(Phi[:, T].conj().T @ Phi[:, T])
    end = -1 if side > 0 else 0
    return side * (float(eigenvalues[end]) - 1), vectors[:, end]


def _climb(Phi: Array, K: int, first: int, side: int) -> float:
    """Grow a support by the columns most coupled to its extreme vector; then swap columns while that helps."""
    T, at_once = np.array([first]), 1 + K // 16
    best, vector = _extreme(Phi, T, side)
    for _ in range(48):
        coupling = np.abs((Phi[:, T] @ vector).conj() @ Phi)
        coupling[T] = -1
        grown = np.r_[T, np.argsort(-coupling, kind="stable")[: min(at_once, Phi.shape[1] - T.size)]]
        if grown.size > K:
            grown = grown[np.argsort(-np.abs(_extreme(Phi, grown, side)[1]), kind="stable")[:K]]
        value, vector = _extreme(Phi, grown, side)
        if T.size == K and value <= best + _ROUNDING:
            break
        T, best = grown, max(best, value)
    return best


def searched_bound(Phi: Array, K: int, radii: Array) -> float:
    """The worst support that a local search finds, starting from the most coherent columns."""
    starts = int(np.clip(_SEARCH_WORK / (50 * (Phi.size + 10 * K**3 + len(Phi) * K * K)), 1, 64))
    firsts = np.argsort(-radii, kind="stable")[:starts]
    return max(0.0, *(_climb(Phi, K, first, side) for first in firsts for side in (1, -1)))


def enumerated(Phi: Array, K: int, known: float = 0.0) -> float:
    """δ_K over every support. Those whose row sums stay within a `known` lower bound need no eigenvalues."""
    deviation = Phi.conj().T @ Phi - np.eye(Phi.shape[1])
    supports = combinations(range(Phi.shape[1]), K)
    while (T := np.fromiter(chain.from_iterable(islice(supports, 1 + _CHUNK_ENTRIES // K**2)), int)).size:
        T = T.reshape(-1, K)
        blocks = deviation[T[:, :, None], T[:, None, :]]
        blocks = blocks[(np.abs(blocks) @ np.ones(K)).max(axis=1) > known + _ROUNDING]
        known = float(np.abs(np.linalg.eigvalsh(blocks)).max(initial=known))
    return known


def isometry_constant(Phi: Array, K: int, most_supports: int = MOST_SUPPORTS) -> Constant:
    N = Phi.shape[1]
    K = min(K, N)
    upper, radii = coherence_bound(Phi, K)
    lower = searched_bound(Phi, K, radii)
    # Larger supports cost more each, so fewer of them are allowed.
    if N <= _ENUMERATED_COLUMNS and math.comb(N, K) * max(K, 6) ** 2 <= most_supports * 36:
        exact = enumerated(Phi, K, lower)
        return Constant(exact, exact, "enumeration")
    if upper <= lower + _ROUNDING * (1 + lower):
        return Constant(upper, upper, "bounds meet")
    return Constant(lower, upper, "bounds")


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
