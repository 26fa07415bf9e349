"""Reasons not to trust an answer, found from Φ, y and x alone."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg

from spcli.arrays import Array, Indices
from spcli.linear import user_operators as forms
from spcli.linear.structure import Structure
from spcli.recovery.system import System
from spcli.solvers.answers import Estimate, Stop
from spcli.solvers.stopping import telling_size

_UNEXPLAINED = 1e-4  # above what saving exact data with five digits leaves
_EXACT = 1e-9
_EXAMINED_ENTRIES = {"matrix": 2**24, "operator": 2**20}  # past these, Φ's rows and columns are not examined
_UNEQUAL_ROWS = 1e3
_ALIKE = 0.99  # the squared cosine between two columns, outside the span of the other chosen ones


def _unit(A: Array, axis: int) -> tuple[Array, Array]:
    peaks = np.abs(A).max(axis=axis, keepdims=True)
    peaks[peaks == 0] = 1
    norms = np.linalg.norm(A / peaks, axis=axis, keepdims=True) * peaks
    return A / np.where(norms > 0, norms, 1), norms.ravel()


class Examiner:
    """It keeps what it learns of Φ for the next column of y."""

    def __init__(
        self, system: System, users_Phi: Any, solver: str, options: dict[str, Any], structure: Structure
    ) -> None:
        self._system, self._users_Phi, self._options, self._structure = system, users_Phi, options, structure
        self._advice = "give the noise norm if you know it" if solver == "auto" else "try the solver auto"

    @cached_property
    def _columns(self) -> tuple[Array, Array] | None:
        A = self._system.A
        if A.shape[0] * A.shape[1] > _EXAMINED_ENTRIES["operator" if forms.is_operator(A) else "matrix"]:
            return None
        return _unit(forms.entries_of(A), axis=0)

    @cached_property
    def _rank(self) -> int:
        if self._columns is None:
            A = self._system.A
            return A.shape[0] if forms.is_operator(A) else int(np.count_nonzero(abs(A).sum(axis=1)))
        gains = scipy.linalg.svdvals(_unit(self._columns[0], axis=1)[0])
        return int(np.count_nonzero(gains > 1e-10 * gains[0]))

    @cached_property
    def _of_Phi(self) -> tuple[str, ...]:
        wrong = "the operator's adjoint does not match it, so the answer is doubtful; mend its rmatvec"
        mismatched = forms.is_operator(self._users_Phi) and forms.adjoint_mismatch(self._system.A) > 1e-3
        return (*self._system.doubts, *([wrong] if mismatched else []))

    def _number(self, option: str) -> float:
        """A plug-in's option of that name may be anything."""
        try:
            return float(self._options.get(option) or 0)
        except (TypeError, ValueError):
            return 0.0

    def _unexplained(self, estimate: Estimate, share: float, y_norm: float) -> str | None:
        if estimate.stop in (Stop.MAX_ITERATIONS, Stop.DIVERGED) and share > _EXACT:
            return (
                f"{estimate.stop.message}, with {share:.2%} of ‖y‖ unexplained, so the answer is doubtful; "
                f"{self._advice}"
            )
        noise_norm = self._number("noise_norm")
        allowed = max(_UNEXPLAINED, self._number("tol"), 1.001 * noise_norm / y_norm)
        if estimate.noise_norm is not None or estimate.lam is not None:  # these are meant to leave the noise
            allowed = max(allowed, 0.5 if estimate.lam is None else 1)
        if share <= allowed:
            return None
        return f"{share:.2%} of ‖y‖ is unexplained, so the answer is doubtful unless y is that noisy; {self._advice}"

    def _too_many(self, size: int, share: float) -> str | None:
        """An exact fit on somewhat fewer columns than the rank is no accident, unless Φ has zeros to make it one."""
        m, N = self._system.A.shape
        generic = share <= _EXACT and self._columns is not None and self._columns[0].all()
        most = telling_size(self._rank) if generic or not self._structure.is_plain else self._rank / 2
        if self._rank >= N or size <= max(most, 1):
            return None
        return (
            f"{size:,} non-zeros can fit {self._rank:,} {'independent ' * (self._rank < m)}measurements without being "
            "the true signal, so the answer is doubtful; if y is noisy or rounded, give its noise norm or "
            f"{self._advice}"
        )

    def _hidden_by_rows(self, y: Array, x: Array, share: float) -> str | None:
        assert self._columns is not None
        A = self._columns[0] * self._columns[1]
        norms = _unit(A, axis=1)[1]
        seen = norms > 0
        if not seen.any() or norms.max() < _UNEQUAL_ROWS * norms[seen].min():
            return None
        left = scipy.linalg.norm((y - A @ x)[seen] / norms[seen]) / (scipy.linalg.norm(y[seen] / norms[seen]) or 1)
        if left <= max(_UNEXPLAINED, 3 * share):
            return None
        return (
            f"Φ's rows differ in size by {norms.max() / norms[seen].min():.0e}, and with them made alike "
            f"{left:.0%} of y "
            "is unexplained, so the answer is doubtful; divide each row and its measurement by the row's norm"
        )

    def _undetermined(self, T: Indices, x: Array, y_norm: float, share: float) -> str | None:
        assert self._columns is not None
        (A, norms), fix = self._columns, "so x is not determined; drop or merge such columns, or take more measurements"
        left, gains, right = scipy.linalg.svd(A[:, T], full_matrices=False)
        if T.size > gains.size or (gains[-1] < 1e-2 and max(share, 1e-13) > 1e-4 * gains[-1]):
            return f"the chosen columns are nearly dependent, {fix}"
        # For each chosen column i and other column j: how alike they are, and what an exchange adds to the residual.
        inside = left.conj().T @ A
        outside = np.linalg.norm(A - left @ inside, axis=0) ** 2
        inverse = right.conj().T / gains
        spans = np.linalg.norm(inverse, axis=1)[:, None] ** 2
        shared = np.abs(inverse @ inside) ** 2
        shared[:, T] = 0
        alike = shared / (shared + np.maximum(outside, 1e-24) * spans)
        costs = np.abs(x[T] * norms[T] / y_norm)[:, None] ** 2 / spans * (1 - alike)
        if not (twins := np.argwhere((alike > _ALIKE) & (shared > 1e-12) & (costs <= max(share, _EXACT) ** 2))).size:
            return None
        return f"column {twins[0, 1]} fits y as well as the chosen column {T[twins[0, 0]]}, {fix}"

    def doubts(self, y: Array, estimate: Estimate) -> tuple[str, ...]:
        if not (y_norm := scipy.linalg.norm(y)):
            return self._of_Phi
        share, T = estimate.history[-1] / y_norm, np.flatnonzero(estimate.x)
        found = [self._unexplained(estimate, share, y_norm), too_many := self._too_many(T.size, share)]
        if self._columns is not None:
            found.append(self._hidden_by_rows(y, estimate.x, share))
            found.append(self._undetermined(T, estimate.x, y_norm, share) if T.size and not too_many else None)
        return (*self._of_Phi, *filter(None, found))
