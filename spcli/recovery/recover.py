"""`spcli.recover`: check a user's problem, have a prepared solver solve it, and answer in the user's terms."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import dnrm2, dznrm2

from spcli._utils import limits, parsers, progress
from spcli._utils.arrays import Array
from spcli._utils.components import Options
from spcli.exceptions import InputError
from spcli.linalg.structure import PLAIN, Structure
from spcli.linalg.threads import ONE_THREAD
from spcli.linalg.user_operators import is_operator, times
from spcli.plugins.binding import bind, without_stated
from spcli.plugins.classes import Estimator, as_function
from spcli.plugins.loader import Loaded, Plugin, find, is_plugin
from spcli.plugins.signatures import signature_of
from spcli.recovery.diagnostics import Examiner
from spcli.recovery.keywords import FRAMING, LEFT_TO_ANY_PLUGIN
from spcli.recovery.many import Columns, Estimates, solve_each
from spcli.recovery.plugin_matrix import solved_on_entries
from spcli.recovery.system import System, system_of
from spcli.solvers.answers import Estimate, Recoveries, Recovery
from spcli.solvers.builtin import BuiltinSolver
from spcli.solvers.forms import Forms
from spcli.solvers.prepared import Solution, Told
from spcli.solvers.registry import SOLVERS, STRUCTURE, Solver, builtin
from spcli.solvers.trained import TrainedSolver, no_examples, plugin_solver

_SMALL = 2**21  # entries of Φ
_BRIEF = 2**16  # entries of Φ times vectors, below which a compiled solve is over before it could show progress
_AS_IT_IS = nullcontext()
_parse_K = parsers.integer(1, limits.DIMENSION)


class _Arguments(NamedTuple):
    """The arguments of `recover`, apart from the solver."""

    Phi: Any
    y: Any
    K: object
    options: dict[str, Any]
    normalize: bool
    column_norms: object


class _Solved(NamedTuple):
    name: str
    system: System
    structure: Structure
    estimates: list[Estimate] | Estimates
    """One for each column of y."""


def _checked_sparsity(given: object, m: int, N: int) -> int | None:
    if given is None:
        return None
    K = given if type(given) is int and given >= 1 else parsers.named("K", _parse_K, given)
    if min(m, N) < K:
        raise InputError(f"K={K} is more than a {m}×{N} matrix can determine; give K from 1 to {min(m, N)}")
    return K


def _solvers_that(has_trait: Callable[[Solver], bool]) -> str:
    return ", ".join(solver.name for solver in SOLVERS.values() if has_trait(solver) and not solver.is_bound)


def _require_suitable(solver: Solver, Phi: object, K: int | None) -> None:
    if solver.is_bound:
        raise InputError(
            f"{solver.name} needs the true support, so it exists in sweeps alone; use a solver such as auto"
        )
    if K is None and solver.needs_K:
        others = _solvers_that(lambda other: not other.needs_K)
        raise InputError(f"{solver.name} needs K; give it, or use a solver that does not: {others}")
    if not solver.takes_operators and is_operator(Phi):
        others = _solvers_that(lambda other: other.takes_operators)
        raise InputError(f"{solver.name} cannot take a matrix-free Phi; pass an array, or use one of {others}")


def _nrm2(vector: Array) -> float:
    """At any scale, which plain squares are not."""
    size: float = dznrm2(vector) if vector.dtype.kind == "c" else dnrm2(vector)
    return size


def _with_measured_residual(system: System, y: Array, estimate: Estimate) -> Estimate:
    """The history ends with the residual that x really leaves, whatever the solver believed."""
    residual = y - times(system.A, estimate.x)
    if system.real_signal:
        residual = residual.real
    earlier = estimate.history[:-1] if len(estimate.history) else [_nrm2(y)]
    return estimate._replace(history=np.append(earlier, _nrm2(residual)))


def _recovery(system: System, examiner: Examiner, name: str, column: int | None, estimate: Estimate) -> Recovery:
    y = system.y if column is None else system.y[:, column]
    if type(system.A) is not np.ndarray or system.real_signal:
        estimate = _with_measured_residual(system, y, estimate)
    history = np.asarray(estimate.history)
    intercept = system.rows.intercept(column, estimate.x)
    return Recovery(
        x=system.signal(estimate.x),
        support=estimate.x.nonzero()[0],
        iterations=estimate.iterations,
        residual_norm=float(history[-1]),
        residual_history=history,
        stop=estimate.stop,
        fallback=estimate.fallback,
        solver=estimate.solver or name,
        noise_norm=estimate.noise_norm,
        lam=estimate.lam,
        gap=estimate.gap,
        coefficients=None if system.basis is None else estimate.x,
        y_norm=_nrm2(y),
        _examine=partial(examiner.doubts, y, estimate),
        intercept=intercept.real if system.real_signal else intercept,
    )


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


def _framed(given: _Arguments, framing: dict[str, Any], *, nonnegative: bool) -> System:
    if nonnegative:
        if framing.get("basis") is not None:
            raise InputError(
                "nonnegative would bind the coefficients in the basis, and not the signal; drop one of them"
            )
        framing = framing | {"real": True}
    if given.column_norms is not None and (framing.get("intercept") or framing.get("y_sigma") is not None):
        raise InputError("an intercept or y_sigma changes the columns' norms; drop column_norms")
    return system_of(given.Phi, given.y, **framing)


def _split_options(solver: Solver, given: Options) -> tuple[dict[str, Any], dict[str, Any]]:
    """The solver's own options, and those that frame the system. Any solver may be told of no structure."""
    own, framing = {}, {}
    for typed, value in given.items():
        name = solver.option_named(typed) or typed
        is_no_structure = name in STRUCTURE and (value is None or value is False)
        if name in FRAMING:
            framing[name] = value
        elif not is_no_structure:
            own[name] = value
    return own, framing


def _with_builtin(solver: Solver, given: _Arguments) -> _Solved:
    options, framing = _split_options(solver, given.options)
    prepared = BuiltinSolver(solver, options)
    nonnegative = "nonnegative" in options and parsers.boolean(options["nonnegative"])
    system = _framed(given, framing, nonnegative=nonnegative)
    m, N = system.A.shape
    y = system.y
    told = Told(K=_checked_sparsity(given.K, m, N))
    _require_suitable(solver, system.A, told.K)

    # Scaling the columns would change these objectives; that of a sampled grid must be the same at any size.
    keeps_columns = solver.in_users_units or "weights" in options or ("sampling" in framing and not solver.is_greedy)
    forms = Forms(
        system.A,
        normalize=given.normalize and not keeps_columns,
        column_norms=given.column_norms,
        as_it_lies=solver.takes_any_layout,
    )
    prepared.prepare(forms)
    structure = prepared.structure(y, told)
    is_many = y.ndim > 1 and not structure.joint
    is_brief = N * y.size <= _BRIEF
    scaled = forms.scaled(complex_y=y.dtype.kind == "c")
    # A solver that takes batches runs as one kernel. That hardly uses BLAS, and setting its threads would add a tenth.
    is_one_kernel = is_brief and not is_many and prepared.call.takes_batches(scaled, structure)
    threads = ONE_THREAD if (m * N <= _SMALL or is_many) and not is_one_kernel else _AS_IT_IS
    display = _AS_IT_IS if is_brief else progress.shown(solver.name)
    with threads, display:
        if is_many:
            return _Solved(solver.name, system, structure, solve_each(prepared.call, scaled, y, told.K, structure))
        solution = prepared.solve(y, told)
    return _Solved(solver.name, system, structure, _by_column(system, solution))


def _with_plugin(loaded: Loaded, name: str, given: _Arguments) -> _Solved:
    signature = signature_of(loaded.function)
    options, stated = without_stated(signature, given.options)
    if isinstance(loaded.function, Estimator) and options.pop("fit_intercept", False):
        options["intercept"] = True  # the estimator's own would be lost
    binding = bind(signature, name, options, stated)
    for keyword in STRUCTURE.keys() & options.keys():
        if not binding.takes(keyword):
            raise InputError(f"{name} cannot honour {keyword}; add that keyword to it, or drop it")
    its_own = [*binding.keywords, *(LEFT_TO_ANY_PLUGIN if signature.takes_any_option else ())]
    framing = {key: options.pop(key) for key in FRAMING if key in options and key not in its_own}
    binding.require(name, options)
    binding.announce(name)
    system = _framed(given, framing, nonnegative=bool(options.get("nonnegative")) and not binding.takes("real"))
    told = Told(K=_checked_sparsity(given.K, *system.A.shape))
    prepared = plugin_solver(loaded, options, binding)

    def solve(A: Any) -> Solution:
        is_made_dense = A is not system.A
        forms = Forms(A, normalize=given.normalize, column_norms=None if is_made_dense else given.column_norms)
        forms.scaled(complex_y=system.y.dtype.kind == "c")  # it refuses a Φ that is not finite
        prepared.prepare(forms)
        if isinstance(prepared, TrainedSolver):
            prepared.train(no_examples, complex_y=system.y.dtype.kind == "c")
        return prepared.solve(system.y, told)

    is_made_operator = is_operator(system.A) and not is_operator(given.Phi)
    with progress.shown(name):
        solution = solved_on_entries(solve, system.A, name) if is_made_operator else solve(system.A)
    estimates = _by_column(system, solution)
    vectors = system.y.reshape(len(system.y), -1).T
    measured = [_with_measured_residual(system, y, estimate) for y, estimate in zip(vectors, estimates, strict=True)]
    return _Solved(name, system, PLAIN, measured)


def _solved(solver: Any, given: _Arguments) -> _Solved:
    if not (isinstance(solver, Plugin) or is_plugin(solver)):
        return _with_builtin(builtin(solver), given)
    solver = as_function(solver)
    if callable(solver):
        return _with_plugin(Loaded(solver), getattr(solver, "__name__", "the solver"), given)
    plugin = find(solver, options=given.options) if isinstance(solver, str) else solver
    return _with_plugin(plugin.load(), plugin.label, given)


def recover_with(
    solver: Any, Phi: Any, y: Any, K: object, options: Options, *, normalize: bool, column_norms: object
) -> Recovery | Recoveries:
    """`recover`, for options that may have any name."""
    options = dict(options)
    if isinstance(solver, str) and solver not in SOLVERS:
        solver, inline = parsers.name_and_options(solver.strip())
        options = inline | options
    name, system, structure, estimates = _solved(solver, _Arguments(Phi, y, K, options, normalize, column_norms))
    make = partial(_recovery, system, Examiner(system, Phi, name, options, structure), name)
    if system.y.ndim == 1:
        return make(None, estimates[0])
    reads_Phi = type(system.A) is not np.ndarray or system.rows.has_intercept  # which the user may change later
    if isinstance(estimates, list) or system.basis or system.shape or reads_Phi:
        return Recoveries(tuple(make(column, estimates[column]) for column in range(len(estimates))))
    return Recoveries(Columns(estimates, make))


def recover(
    Phi: Any,
    y: Any,
    K: int | None = None,
    solver: str | Callable[..., Any] = "sp",
    *,
    normalize: bool = True,
    column_norms: Any = None,
    **options: Any,
) -> Recovery | Any:
    """Find a sparse x with Φx ≈ y. Neither input is changed.

    While a matrix of up to 2²¹ entries, or several vectors, are being solved, BLAS may be set to one thread in the
    whole process, because its threads slow small solves down.

    Args:
        Phi: The m×N matrix, real or complex: an array of any numeric type, order or scale, a SciPy sparse matrix, or a
            SciPy or PyLops operator. An operator that is linear over the reals alone, such as a real FFT, gives a real
            x.
        y: The m measurements, as a vector, a row or a column; or an m×L matrix with one such vector in each column.
        K: The number of non-zero entries, for the solvers that use it. `auto` needs neither it nor the noise level.
        solver: A name from `spcli solvers`, such as `"auto"` or `"romp(group=leading)"`; a function `(Phi, y, K,
            **options)`; or the name of one, as `file.py:function`, `module:function` or `file.m`.
        normalize: Whether to scale Φ's columns to unit norm for the solver, and map the answer back. For ℓ1, this
            weights each entry by its column's norm. `lasso`, `ista` and `fista` never scale them.
        column_norms: The column norms of an operator. Without them, its columns are taken as they are.
        **options: The solver's options, as `spcli solvers` lists them. `nonnegative`, `real`, `joint`, `block` and
            `weights` give x a structure. `basis` names the basis in which the signal is sparse, and `shape` is the
            signal's shape. `sampling` makes `Phi` a mask of the measured `samples`, `fourier`, `dct`, `hadamard` or
            `walsh` values, and `centred` puts frequency 0 in the middle of a Fourier grid. `intercept=True` fits a free
            constant. `y_sigma` is each measurement's noise level, or `"relative"`.

    Returns:
        A `Recovery`, or `Recoveries` if y has several columns.

    Raises:
        InputError: The shapes, values or options are not usable.

    Example:
        >>> import numpy as np
        >>> import spcli
        >>> Phi = np.random.default_rng(0).standard_normal((20, 50))
        >>> y = 2 * Phi[:, 7] - 3 * Phi[:, 30]
        >>> spcli.recover(Phi, y, K=2).support.tolist()
        [7, 30]
    """
    return recover_with(solver, Phi, y, K, options, normalize=normalize, column_norms=column_norms)
