"""`spcli.recover`: check and frame a user's problem, solve it, and examine the answer."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import dnrm2, dznrm2

from spcli._utils import limits, parsers
from spcli._utils.arrays import ZERO, AnyMatrix, Array
from spcli._utils.components import Options
from spcli.exceptions import InputError, NoteWarning, ResultWarning, one_line, warn
from spcli.linalg.threads import ONE_THREAD
from spcli.linalg.user_operators import entries_of, is_operator, times, unequal_column_norms
from spcli.recovery.batches import Columns, Estimates, solve_each
from spcli.recovery.copies import without_copies
from spcli.recovery.diagnostics import Examiner
from spcli.recovery.polishing import Duster, without_constant
from spcli.recovery.solver_choice import ChosenSolver, chosen_solver
from spcli.recovery.system import EXPLICIT_ENTRIES, System, system_of
from spcli.solvers.answers import Estimate, Recoveries, Recovery
from spcli.solvers.builtin import BuiltinSolver
from spcli.solvers.forms import Forms
from spcli.solvers.prepared import Solution, Told
from spcli.solvers.trained import TrainedSolver, no_examples

_SMALL = 2**21  # entries of Φ
_BRIEF = 2**16  # entries of Φ, up to which setting the threads of BLAS would add a tenth to a compiled solve
_UNCOMPILED = 2**17  # entries of Φ times vectors, up to which NumPy takes less time than loading the kernels
_DENSE_ENTRIES = 2**25  # 256 MiB, of which the scaling and a plug-in each get a copy
_OPERATOR_METHODS = {"matvec", "rmatvec", "matmat", "rmatmat", "H", "adjoint"}
_AS_IT_IS = nullcontext()
_parse_K = parsers.integer(1, limits.DIMENSION)

_FAILED = "the fit may have failed, so x is doubtful; the answer's `doubts` say why"
_WEIGHTED = (
    "Φ's columns differ in norm, and ℓ1 weighted each entry of x by its column's; "
    "for the least plain ‖x‖₁, give normalize=False"
)

_ByColumn = list[Estimate] | Estimates


class _Solved(NamedTuple):
    estimates: _ByColumn
    divisors: Array | float
    """What Φ's columns were divided by."""


def _checked_sparsity(given: object, m: int, N: int) -> int | None:
    if given is None:
        return None
    K = given if type(given) is int and given >= 1 else parsers.named("K", _parse_K, given)
    if min(m, N) < K:
        raise InputError(f"K={K} is more than a {m}×{N} matrix can determine; give K from 1 to {min(m, N)}")
    return K


def _nrm2(vector: Array) -> float:
    """At any scale, which plain squares are not."""
    size: float = dznrm2(vector) if vector.dtype.kind == "c" else dnrm2(vector)
    return size


def _by_column(system: System, solution: Solution) -> list[Estimate]:
    """After a joint solve each history is that of all the vectors together, but ends with its own residual."""
    if system.y.ndim == 1 or len(solution.estimates) > 1:
        return list(solution.estimates)
    (joint,) = solution.estimates
    residual_norms = np.linalg.norm(system.y - times(system.A, joint.x), axis=0)
    earlier = joint.history[:-1] if len(joint.history) else [_nrm2(system.y.ravel())]
    columns = []
    for x, residual_norm in zip(joint.x.T.copy(), residual_norms, strict=True):
        own = joint._replace(x=x, history=[*earlier, residual_norm])
        if joint.noise_norm:
            own = own._replace(noise_norm=joint.noise_norm / (joint.history[-1] or 1) * residual_norm)
        columns.append(own)
    return columns


def _solved(
    solver: ChosenSolver, system: System, told: Told, normalize: bool, A: AnyMatrix, column_norms: object = None
) -> _Solved:
    prepared, y = solver.prepared, system.y
    forms = Forms(
        A,
        normalize=normalize,
        column_norms=column_norms,
        as_it_lies=solver.builtin is not None and solver.builtin.takes_any_layout,
    )
    scaled = forms.scaled(complex_y=y.dtype.kind == "c", plain=solver.is_plain)  # it refuses a Φ that is not finite
    prepared.prepare(forms)
    if isinstance(prepared, TrainedSolver):
        prepared.train(no_examples, complex_y=y.dtype.kind == "c")
    if not isinstance(prepared, BuiltinSolver):
        return _Solved(_by_column(system, prepared.solve(y, told)), scaled.divisors)
    structure, size = prepared.structure(y, told), A.shape[0] * A.shape[1]
    if y.ndim > 1 and not structure.joint:
        with ONE_THREAD:
            each = solve_each(prepared.call, scaled, y, told.K, structure, is_single=system.is_single)
        return _Solved(each, scaled.divisors)
    is_one_kernel = size <= _BRIEF and prepared.call.takes_batches(scaled, structure)
    with ONE_THREAD if size <= _SMALL and not is_one_kernel else _AS_IT_IS:
        estimates = _by_column(system, prepared.solve(y, told))
        duster = Duster(scaled, is_single=system.is_single)
        return _Solved(list(map(duster, [y] if y.ndim == 1 else y.T, estimates)), scaled.divisors)


def _solved_on_entries(solve: Callable[[AnyMatrix], _Solved], operator: AnyMatrix, name: str) -> _Solved:
    """Give a plug-in an array where a basis or a sampling pattern has made an operator of the user's own.

    It gets the operator if the array would be too large, or if it is written for operators.
    """
    m, N = operator.shape
    if m * N > _DENSE_ENTRIES:
        try:
            return solve(operator)
        except Exception as error:
            raise InputError(
                f"{name} failed on a matrix-free Phi ({one_line(error)}), and {m:,}×{N:,} is over the limit of "
                f"{_DENSE_ENTRIES:,} entries for an array; use only Phi @ x and Phi.H @ r, or a smaller problem"
            ) from error
    try:
        return solve(entries_of(operator))
    except AttributeError as error:
        if error.name not in _OPERATOR_METHODS:
            raise
    return solve(operator)


def _with_measured_residual(system: System, y: Array, estimate: Estimate) -> Estimate:
    """The history ends with the residual that x really leaves, whatever the solver believed."""
    residual = y - times(system.A, estimate.x)
    if system.real_signal:
        residual = residual.real
    earlier = estimate.history[:-1] if len(estimate.history) else [_nrm2(y)]
    return estimate._replace(history=np.append(earlier, _nrm2(residual)))


class _Answers(NamedTuple):
    """It puts each estimate in the user's terms."""

    system: System
    solver: ChosenSolver
    examiner: Examiner
    weights: Array | None
    constant_column: tuple[int, float] | None

    def _with_constant(self, y: Array, estimate: Estimate, intercept: complex) -> tuple[Estimate, Array]:
        """The estimate, and its x with the intercept in the constant column. `auto` may find that it needs none."""
        assert self.constant_column
        is_optional = self.solver.name == "auto" and estimate.lam is None and not self.solver.options.get("nonnegative")
        if is_optional and (without := without_constant(self.system.rows, y, estimate)):
            return without, without.x
        x, (column, entry) = estimate.x.copy(), self.constant_column
        x[column] = intercept / entry if abs(intercept) > ZERO * np.abs(y).max() else 0
        return estimate, x

    def recovery(self, column: int | None, estimate: Estimate) -> Recovery:
        system = self.system
        y = system.y if column is None else system.y[:, column]
        if type(system.A) is not np.ndarray or system.real_signal or not self.solver.builtin:
            estimate = _with_measured_residual(system, y, estimate)
        x, intercept = estimate.x, system.rows.intercept(column, estimate.x)
        if self.constant_column:
            (estimate, x), intercept = self._with_constant(system.rows.vector(column), estimate, intercept), 0.0
        history = np.asarray(estimate.history)
        return Recovery(
            x=system.signal(x),
            support=x.nonzero()[0],
            iterations=estimate.iterations,
            residual_norm=float(history[-1]),
            residual_history=history,
            stop=estimate.stop,
            fallback=estimate.fallback,
            solver=estimate.solver or self.solver.name,
            noise_norm=estimate.noise_norm,
            lam=estimate.lam,
            gap=estimate.gap,
            coefficients=None if system.basis is None else x,
            y_norm=_nrm2(y),
            _examine=partial(self.examiner.doubts, y, estimate),
            intercept=intercept.real if system.real_signal else intercept,
            weights=self.weights,
        )

    def of(self, estimates: _ByColumn) -> Recovery | Recoveries:
        system = self.system
        if system.y.ndim == 1:
            return self.recovery(None, estimates[0])
        reads_Phi = type(system.A) is not np.ndarray or system.rows.has_intercept  # which the user may change later
        if isinstance(estimates, list) or system.basis or system.shape or reads_Phi:
            return Recoveries(tuple(self.recovery(column, estimates[column]) for column in range(len(estimates))))
        return Recoveries(Columns(estimates, self.recovery))

    def warn_of(self, answer: Recovery | Recoveries, estimates: _ByColumn) -> None:
        """The words never change, so that Python shows them once to a caller who solves thousands of problems."""
        if self.weights is not None and self.weights.max() > 2 * self.weights.min():
            warn(_WEIGHTED, NoteWarning)
        suspects = (
            range(len(estimates)) if isinstance(estimates, list) else estimates.suspects(self.examiner.may_have_failed)
        )
        for column in suspects:
            own = answer if isinstance(answer, Recovery) else answer[column]
            if self.examiner.has_failed(estimates[column], own):
                return warn(_FAILED, ResultWarning)


def recover_with(
    solver: Any,
    Phi: Any,
    y: Any,
    K: object,
    options: Options,
    *,
    normalize: bool = True,
    column_norms: object = None,
    is_table: bool = False,
    names: Sequence[str] = (),
    is_command: bool = False,
) -> Recovery | Recoveries:
    """`recover`, for options that may have any name.

    In a table, a constant column takes the intercept, and the doubts call the columns by any `names`. A command solves
    once, so it compiles nothing for a small problem; and it prints the doubts, so it needs no warning of them.
    """
    chosen = chosen_solver(solver, options)
    if column_norms is not None and (chosen.framing.get("intercept") or chosen.framing.get("y_sigma") is not None):
        raise InputError("an intercept or y_sigma changes the columns' norms; drop column_norms")
    system = system_of(Phi, y, **chosen.framing)
    given = system._replace(A=system.rows.A, y=system.rows.y) if chosen.fits_intercept else system
    A, (m, N) = given.A, system.A.shape
    told = Told(K=_checked_sparsity(K, m, N))
    chosen.require_suitable(A, told.K)

    normalize = normalize and not chosen.keeps_columns
    if chosen.builtin and is_operator(A):
        if chosen.name == "auto" and m * N <= EXPLICIT_ENTRIES:  # most of its attempts need the entries
            A, column_norms = entries_of(A), None
        elif normalize and column_norms is None and is_operator(Phi):
            column_norms = unequal_column_norms(A)
    counts_rows = chosen.builtin and chosen.name == "auto" and not is_operator(A)
    if counts_rows and (merged := without_copies(system.rows, told.K, is_single=system.is_single)):
        A, merged_y = merged.for_solvers()
        given, m = given._replace(A=A, y=merged_y), len(merged_y)
    if is_command and isinstance(A, np.ndarray) and N * system.y.size <= _UNCOMPILED:
        chosen = chosen.without_kernels()
    solve = partial(_solved, chosen, given, told, normalize)
    if not chosen.builtin and is_operator(A) and not is_operator(Phi):
        estimates, divisors = _solved_on_entries(solve, A, chosen.name)
    else:
        estimates, divisors = solve(A, column_norms)

    is_weighted = chosen.builtin and chosen.builtin.is_basis_pursuit and isinstance(divisors, np.ndarray)
    constant_column = (
        system.rows.constant_column() if is_table and system.rows.has_intercept and not system.basis else None
    )
    answers = _Answers(
        system,
        chosen,
        Examiner(system, chosen, names, m, estimates),
        np.asarray(divisors) if is_weighted else None,
        constant_column,
    )
    answer = answers.of(estimates)
    if not is_command:
        answers.warn_of(answer, estimates)
    return answer


def recover(
    Phi: Any,
    y: Any,
    K: int | None = None,
    solver: str | Callable[..., Any] = "auto",
    *,
    normalize: bool = True,
    column_norms: Any = None,
    **options: Any,
) -> Recovery | Any:
    """Find a sparse x with Φx ≈ y. Neither input is changed.

    If the fit seems to have failed, it gives a `ResultWarning`, and the answer's `doubts` say why.

    While a matrix of up to 2²¹ entries, or several vectors, are being solved, BLAS may be set to one thread in the
    whole process, because its threads slow small solves down.

    Args:
        Phi: The m×N matrix, real or complex: an array of any numeric type, order or scale, a SciPy sparse matrix, or a
            SciPy or PyLops operator. An operator that is linear over the reals alone, such as a real FFT, gives a real
            x.
        y: The m measurements, as a vector, a row or a column; or an m×L matrix with one such vector in each column.
        K: The number of non-zero entries, if you know it. `auto` then returns at most that many.
        solver: A name from `spcli solvers`, such as `"sp"` or `"romp(group=leading)"`; a function `(Phi, y, K,
            **options)`; or the name of one, as `file.py:function`, `module:function` or `file.m`.
        normalize: Whether to scale Φ's columns to unit norm for the solver, and map the answer back. For ℓ1, this
            weights each entry by its column's norm. `lasso`, `ista` and `fista` never scale them.
        column_norms: The column norms of an operator. Without them, they are estimated from up to 256 products.
        **options: The solver's options, as `spcli solvers` lists them. `nonnegative`, `real`, `joint`, `block` and
            `weights` give x a structure. `basis` names the basis in which the signal is sparse, and `shape` is the
            signal's shape. `sampling` makes `Phi` a mask of the measured `samples`, `fourier`, `dct`, `hadamard` or
            `walsh` values, and `centred` puts frequency 0 in the middle of a Fourier grid. `intercept=True` fits a free
            constant. `y_sigma` is each measurement's noise level, or `"relative"`.

    Returns:
        A `Recovery`, or `Recoveries` if y has several columns.

    Raises:
        InputError: The shapes, values or options are not usable, or an operator's adjoint is wrong.

    Example:
        >>> import numpy as np
        >>> import spcli
        >>> Phi = np.random.default_rng(0).standard_normal((20, 50))
        >>> y = 2 * Phi[:, 7] - 3 * Phi[:, 30]
        >>> spcli.recover(Phi, y).support.tolist()
        [7, 30]
    """
    return recover_with(solver, Phi, y, K, options, normalize=normalize, column_norms=column_norms)
