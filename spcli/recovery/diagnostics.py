"""Reasons not to trust an answer, found from Φ, y and x alone.

`recover` makes one `Examiner` for each Φ, and asks it at once whether a fit has failed, which is cheap. The rest
waits until a user reads an answer's `doubts`.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.linalg
from scipy import special

from spcli._utils.arrays import Array, Indices
from spcli.exceptions import counted, shown
from spcli.linalg import user_operators as forms
from spcli.linalg.structure import PLAIN, Structure
from spcli.recovery.batches import Estimates
from spcli.recovery.solver_choice import ChosenSolver
from spcli.recovery.system import EXPLICIT_ENTRIES, System
from spcli.solvers.answers import Estimate, Recovery, Stop
from spcli.solvers.builtin import BuiltinSolver
from spcli.solvers.prepared import Told
from spcli.solvers.stopping import telling_size

if TYPE_CHECKING:
    from spcli.recovery.transforms import Transform


_UNLIKELY = 1e-5
_NOTABLE = 0.1  # of the squared residual
_ROUNDING = 1e-4  # of the largest reading
_FAR_ABOVE = 20  # times the median of the other unexplained readings


def _lacks_intercept(chosen: Array, constant: Array, y: Array) -> str | None:
    """By the F test of adding a constant to the least-squares fit on the `chosen` columns."""
    freedom = len(y) - chosen.shape[1] - 1
    if freedom < 1:
        return None
    both = np.column_stack([constant / np.abs(constant).max(), y / np.abs(y).max()])
    span = scipy.linalg.orth(chosen) if chosen.size else chosen
    new, residual = (both - span @ (span.conj().T @ both)).T
    if np.linalg.norm(new) < 1e-8 or np.linalg.norm(residual) < _ROUNDING:
        return None
    explained = min(abs(np.vdot(new, residual)) ** 2 / (np.linalg.norm(new) * np.linalg.norm(residual)) ** 2, 1)
    if explained < _NOTABLE or special.betainc(freedom / 2, 0.5, 1 - explained) > _UNLIKELY:
        return None
    return (
        f"a constant would explain {explained:.0%} of the squared residual, so the answer is doubtful; "
        "if y has an offset, give --intercept (intercept=True)"
    )


def _unexplained_readings(chosen: Array, y: Array, *, is_weighted: bool) -> str | None:
    """Rows in which every chosen column is zero read noise alone, unless an entry of x was missed."""
    rows = np.flatnonzero(~chosen.any(axis=1))
    readings = np.abs(y[rows])
    if np.count_nonzero(readings == 0) >= 2 and np.count_nonzero(readings == 0) >= rows.size / 4:
        noise = 0.0
    elif rows.size >= 5:
        noise = float(np.median(readings))
    else:
        return None
    high = rows[readings > max(_FAR_ABOVE * noise, _ROUNDING * np.abs(y).max())]
    if not high.size:
        return None
    fix = "try the solver auto" if is_weighted else "if the noise grows with the reading, give --y-sigma relative"
    return (
        f"no chosen column explains {counted(high.size, 'reading')} far above the zeros, the first in row {high[0]} "
        f"counted from 0, so an entry may be missed; {fix}"
    )


_UNEXPLAINED = 1e-4  # above what saving exact data with five digits leaves
_NOISE_SHARE = 0.5  # of ‖y‖, the most that a solver may take for noise
_EXACT = 1e-9
_EXAMINED_ENTRIES = {"matrix": 2**24, "operator": 2**20}  # past these, Φ's rows and columns are not examined
_UNEQUAL_ROWS = 1e3
_UNEQUAL_COLUMNS = 30
_ALIKE = 0.99  # the squared cosine between two columns, outside the span of the other chosen ones


class _Normalized(NamedTuple):
    unit: Array
    norms: Array


def _normalized(A: Array, axis: int) -> _Normalized:
    """A with unit columns (axis 0) or rows (axis 1), and the norms that they had, at any scale."""
    peaks = np.abs(A).max(axis=axis, keepdims=True)
    peaks[peaks == 0] = 1
    norms = np.linalg.norm(A / peaks, axis=axis, keepdims=True) * peaks
    return _Normalized(A / np.where(norms > 0, norms, 1), norms.ravel())


def _is_out_of_range(x: Array, share: float) -> bool:
    """A solver works at unit scale, so it may find a fit that then overflows, or underflows to zero."""
    has_underflowed = not x.any() and share < 0.5
    return has_underflowed or not np.isfinite(x).all()


def _hidden_by_rows(columns: _Normalized, y: Array, x: Array, share: float) -> str | None:
    """A small residual says little of the rows that are much smaller than the others."""
    A = columns.unit * columns.norms
    norms = _normalized(A, axis=1).norms
    seen = norms > 0
    if not seen.any():
        return None
    norms = norms[seen]
    short = np.quantile(norms, 0.25, method="lower")  # a few rows near zero, as any curve through 0 has, hide nothing
    if norms.max() < _UNEQUAL_ROWS * short:
        return None
    residual = y - A @ x
    balanced_y_norm = scipy.linalg.norm(y[seen] / norms) or 1
    balanced_share = scipy.linalg.norm(residual[seen] / norms) / balanced_y_norm
    if balanced_share <= max(_UNEXPLAINED, 3 * share):
        return None
    return (
        f"Φ's rows differ in size by {norms.max() / short:.0e}, and with them made alike {balanced_share:.0%} "
        "of y is unexplained, so the answer is doubtful; divide each row and its measurement by the row's norm"
    )


def _unequal_costs(columns: _Normalized, x: Array, share: float) -> str | None:
    """A solver that never scales the columns charges far more for a short one, and so may leave it out."""
    norms = columns.norms
    is_short = (norms > 0) & (_UNEQUAL_COLUMNS * norms < norms.max())
    if share <= _UNEXPLAINED or not (is_short & (x == 0)).any():
        return None
    return (
        f"some columns that were left out are over {_UNEQUAL_COLUMNS} times shorter than others, and this solver takes "
        "them as they are, so the answer is doubtful; scale them alike, or try the solver auto"
    )


class _Redundancy:
    """In a basis with more columns than rows, such as padded wavelets, other coefficients may be the same signal."""

    def __init__(self, basis: "Transform", T: Indices) -> None:
        self._basis = basis
        self._chosen = np.column_stack([self._atom(index) for index in T])
        self._T = T

    def _atom(self, index: int) -> Array:
        return self._basis.adjoint(np.eye(1, self._basis.size, index)[0])

    def fewest(self, x: Array) -> Array:
        """The same signal, on chosen atoms that are independent."""
        _, triangle, order = scipy.linalg.qr(self._chosen, mode="economic", pivoting=True)
        gains = np.abs(np.diag(triangle))
        kept = order[: np.count_nonzero(gains > 1e-10 * gains[0])]
        same = np.zeros_like(x)
        same[self._T[kept]] = scipy.linalg.lstsq(self._chosen[:, kept], self._chosen @ x[self._T])[0]
        return same

    def adds_nothing(self, index: int) -> bool:
        atom = self._atom(index)
        outside = atom - self._chosen @ scipy.linalg.lstsq(self._chosen, atom, cond=1e-10)[0]
        return bool(np.linalg.norm(outside) <= 1e-8 * np.linalg.norm(atom))


def _undetermined(
    columns: _Normalized, x: Array, y_norm: float, share: float, basis: "Transform | None", names: Sequence[str]
) -> str | None:
    """Another x fits as well if the chosen columns T are nearly dependent, or one of them has a stand-in."""
    A, norms = columns
    redundancy = _Redundancy(basis, np.flatnonzero(x)) if basis and basis.is_redundant else None
    x = redundancy.fewest(x) if redundancy else x
    T = np.flatnonzero(x)
    if not T.size:
        return None
    fix = "so x is not determined; drop or merge such columns, or take more measurements"
    left, gains, right = scipy.linalg.svd(A[:, T], full_matrices=False)
    least_gain = gains[-1]
    magnifies_the_residual = least_gain < 1e-2 and max(share, 1e-13) > 1e-4 * least_gain
    if T.size > gains.size or magnifies_the_residual:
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
    costs_nothing = costs <= max(share, _EXACT) ** 2
    exchanges = np.argwhere((alike > _ALIKE) & (shared > 1e-12) & costs_nothing)
    for i, j in exchanges:
        if redundancy and redundancy.adds_nothing(j):
            continue
        if names and not basis:
            return f"column {shown(names[j])} fits y as well as the chosen column {shown(names[T[i]])}, {fix}"
        return f"column {j} fits y as well as the chosen column {T[i]}, counted from 0, {fix}"
    return None


class Examiner:
    """It keeps what it learns of Φ for the next column of y."""

    def __init__(
        self,
        system: System,
        solver: ChosenSolver,
        names: Sequence[str],
        distinct_rows: int,
        estimates: list[Estimate] | Estimates,
    ) -> None:
        self._estimates = estimates
        self._is_tall = distinct_rows > system.A.shape[1]
        self._names = names
        self._system = system
        self._solver = solver
        self._allowed_share = max(_UNEXPLAINED, self._number("tol"))
        self._allowed_norm = 1.001 * self._number("noise_norm")

    @property
    def _auto_may_help(self) -> bool:
        """Most of its attempts need the entries, which a large operator does not give."""
        A = self._system.A
        is_large_operator = forms.is_operator(A) and A.shape[0] * A.shape[1] > EXPLICIT_ENTRIES
        return self._solver.name != "auto" and not is_large_operator

    @property
    def _advice(self) -> str:
        return "try the solver auto" if self._auto_may_help else "give the noise norm if you know it"

    @cached_property
    def _fits_jointly(self) -> bool:
        """Whether a joint fit explains most of all the vectors, among which a weak one may be mostly noise."""
        if not self._structure.joint:
            return False
        residual_norms = [self._estimates[column].history[-1] for column in range(len(self._estimates))]
        return bool(scipy.linalg.norm(residual_norms) <= _NOISE_SHARE * scipy.linalg.norm(self._system.y.ravel()))

    @property
    def _structure(self) -> Structure:
        prepared = self._solver.prepared
        return prepared.structure(self._system.y, Told()) if isinstance(prepared, BuiltinSolver) else PLAIN

    @cached_property
    def _columns(self) -> _Normalized | None:
        """None if Φ is too large to examine."""
        A = self._system.A
        form = "operator" if forms.is_operator(A) else "matrix"
        if A.shape[0] * A.shape[1] > _EXAMINED_ENTRIES[form]:
            return None
        return _normalized(forms.entries_of(A), axis=0)

    @cached_property
    def _rank(self) -> int:
        """For a Φ that is too large to examine, the number of rows that are not known to be zero."""
        if self._columns is None:
            A = self._system.A
            if forms.is_operator(A):
                return int(A.shape[0])
            return int(np.count_nonzero(abs(A).sum(axis=1)))
        balanced = _normalized(self._columns.unit, axis=1).unit
        gains = scipy.linalg.svdvals(balanced)
        return int(np.count_nonzero(gains > 1e-10 * gains[0]))

    def _number(self, option: str) -> float:
        """A plug-in's option of that name may be anything."""
        try:
            return float(self._solver.options.get(option) or 0)
        except (TypeError, ValueError):
            return 0.0

    def _unexplained(self, estimate: Estimate, share: float, y_norm: float) -> str | None:
        if estimate.stop in (Stop.MAX_ITERATIONS, Stop.DIVERGED) and share > _EXACT:
            return (
                f"{estimate.stop.message}, with {share:.2%} of ‖y‖ unexplained, so the answer is doubtful; "
                f"{self._advice}"
            )
        allowed = max(self._allowed_share, self._allowed_norm / y_norm)
        # The lasso and `auto` are meant to leave the noise, which with more rows than columns can hide no entry.
        if estimate.lam is not None:
            allowed = max(allowed, 1)
        elif estimate.noise_norm is not None and not (self._number("tol") or self._allowed_norm):
            allowed = 1.001 if self._is_tall or self._fits_jointly else _NOISE_SHARE
        if share <= allowed:
            return None
        return f"{share:.2%} of ‖y‖ is unexplained, so the answer is doubtful unless y is that noisy; {self._advice}"

    def _too_many(self, size: int, share: float) -> str | None:
        """An exact fit on somewhat fewer columns than the rank is no accident, unless Φ has zeros to make it one."""
        m, N = self._system.A.shape
        exact_and_no_zeros = share <= _EXACT and self._columns is not None and self._columns.unit.all()
        most = self._rank / 2
        if exact_and_no_zeros or not self._structure.is_plain:
            most = telling_size(self._rank)
        # A tall table that no x fits is no less determined for having a few redundant columns.
        is_overdetermined = self._is_tall and share > _UNEXPLAINED and 2 * self._rank > N
        if self._rank >= N or is_overdetermined or size <= max(most, 1):
            return None
        measurements = "independent measurements" if self._rank < m else "measurements"
        other = f" or {self._advice}" if self._auto_may_help else ""
        return (
            f"{size:,} non-zeros can fit {self._rank:,} {measurements} without being the true signal, "
            f"so the answer is doubtful; if y is noisy or rounded, give its noise norm{other}"
        )

    def _of_the_model(self, chosen: Array, y: Array) -> list[str | None]:
        rows = self._system.rows
        if rows.has_intercept or self._system.is_sampled:
            return []
        constant = np.ones(len(y)) if rows.weights is None else rows.weights
        return [
            _lacks_intercept(chosen, constant, y),
            _unexplained_readings(chosen, y, is_weighted=rows.weights is not None),
        ]

    def may_have_failed(self, y_norms: Array, residual_norms: Array, sizes: Array) -> Array:
        """Screen many answers at once for `has_failed`."""
        allowed = np.maximum(self._allowed_share * y_norms, self._allowed_norm)
        flagged: Array = ~(residual_norms <= allowed) | (2 * sizes > len(self._system.y))
        return flagged

    def has_failed(self, estimate: Estimate, found: Recovery) -> bool:
        """Tell whether an answer leaves too much of y, or fits it by having too many entries."""
        if not found.y_norm:
            return False
        share, size = found.residual_norm / found.y_norm, found.support.size
        if estimate.doubts or (not share <= _EXACT and self._unexplained(estimate, share, found.y_norm)):
            return True
        m, N = self._system.A.shape
        if not size or 2 * size <= m or m >= N:
            return not size and share < 0.5  # x has underflowed
        return size > telling_size(m) or (share > _EXACT and self._structure.is_plain)

    def doubts(self, y: Array, estimate: Estimate) -> tuple[str, ...]:
        y_norm = scipy.linalg.norm(y)
        if not y_norm:
            return self._system.doubts
        share = estimate.history[-1] / y_norm  # of ‖y‖, that the answer leaves unexplained
        if _is_out_of_range(estimate.x, share):
            return (
                *self._system.doubts,
                "x is too large or too small for a double, so the answer is wrong; rescale Φ or y",
            )
        T = np.flatnonzero(estimate.x)
        too_many = self._too_many(T.size, share)
        found = [self._unexplained(estimate, share, y_norm), *(estimate.doubts or [too_many])]
        if self._columns is not None:
            if self._system.rows.weights is None:  # weights make rows unequal on purpose
                found.append(_hidden_by_rows(self._columns, y, estimate.x, share))
            if T.size and not too_many:
                found.append(_undetermined(self._columns, estimate.x, y_norm, share, self._system.basis, self._names))
            if self._solver.builtin and self._solver.builtin.in_users_units and self._structure.weights is None:
                found.append(_unequal_costs(self._columns, estimate.x, share))
            found += self._of_the_model(self._columns.unit[:, T], y)
        return self._system.doubts + tuple(doubt for doubt in found if doubt)
