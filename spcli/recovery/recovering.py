"""`spcli.recover`: check a user's problem, have it solved, and give the answer in the user's terms."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg.blas import dnrm2, dznrm2

from spcli import limits, progress, values
from spcli.arrays import Array
from spcli.errors import InputError
from spcli.linear import user_operators as forms
from spcli.linear.scaling import scaled_matrix
from spcli.linear.structure import PLAIN, Structure
from spcli.linear.threads import ONE_THREAD
from spcli.plugins.finding import Plugin, find, is_plugin
from spcli.plugins.signatures import takes
from spcli.recovery.doubts import Examiner
from spcli.recovery.many import Columns, solve_each
from spcli.recovery.system import KEYWORDS, System, system_of
from spcli.solvers.answers import Estimate, Recoveries, Recovery
from spcli.solvers.call import Call
from spcli.solvers.plugin_calls import recover_with_plugin
from spcli.solvers.registry import SOLVERS, STRUCTURE, Solver, builtin

_SMALL = 2**21  # entries of Φ
_QUICK = 2**16  # entries of Φ times vectors, below which a compiled solve is over before it could show progress
_parse_K = values.integer(1, limits.DIMENSION)


def _checked_sparsity(K: object, m: int, N: int) -> int | None:
    if K is None:
        return None
    if type(K) is not int or K < 1:
        K = values.named("K", _parse_K, K)
    if min(m, N) < K:
        raise InputError(f"K={K} is more than a {m}×{N} matrix can determine; give K from 1 to {min(m, N)}")
    return K


def _require_suitable(solver: Solver, Phi: object, K: int | None) -> None:
    def those(has_trait: Callable[[Solver], bool]) -> str:
        return ", ".join(other.name for other in SOLVERS.values() if has_trait(other) and not other.is_bound)

    if solver.is_bound:
        raise InputError(
            f"{solver.name} needs the true support, so it exists in sweeps alone; use a solver such as auto"
        )
    if K is None and solver.needs_K:
        others = those(lambda other: not other.needs_K)
        raise InputError(f"{solver.name} needs K; give it, or use a solver that does not: {others}")
    if not solver.takes_operators and forms.is_operator(Phi):
        others = those(lambda other: other.takes_operators)
        raise InputError(f"{solver.name} cannot take a matrix-free Phi; pass an array, or use one of {others}")


def _nrm2(vector: Array) -> float:
    """At any scale, which plain squares are not."""
    return (dznrm2 if vector.dtype.kind == "c" else dnrm2)(vector)


def _recovery(system: System, examiner: Examiner, name: str, column: int | None, estimate: Estimate) -> Recovery:
    y, x = system.y if column is None else system.y[:, column], estimate.x
    history, signal = np.asarray(estimate.history), system.signal(x)
    if type(system.A) is not np.ndarray or system.real_signal:  # measured, whatever the operator did to the solver
        residual = y - forms.times(system.A, x)
        history = np.append(history[:-1], _nrm2(residual.real if system.real_signal else residual))
        estimate = estimate._replace(history=history)
    return Recovery(
        signal,
        x.nonzero()[0],
        estimate.iterations,
        float(history[-1]),
        history,
        estimate.stop,
        estimate.fallback,
        estimate.solver or name,
        estimate.noise_norm,
        estimate.lam,
        estimate.gap,
        None if system.basis is None else x,
        _nrm2(y),
        partial(examiner.doubts, y, estimate),
    )


def _by_column(system: System, joint: Estimate) -> list[Estimate]:
    """Each history is that of all the vectors together, but ends with its own residual, as its noise is its own."""
    left = np.linalg.norm(system.y - forms.times(system.A, joint.x), axis=0)
    noise_share = joint.noise_norm and joint.noise_norm / (joint.history[-1] or 1)
    return [
        joint._replace(x=x, history=[*joint.history[:-1], norm], noise_norm=noise_share and noise_share * norm)
        for x, norm in zip(joint.x.T.copy(), left, strict=True)
    ]


def _framed(Phi: Any, y: Any, options: dict[str, Any], keywords: tuple[str, ...]) -> System:
    framing = {keyword: options.pop(keyword) for keyword in keywords if keyword in options}
    if options.get("nonnegative") and "real" in keywords:
        if framing.get("basis") is not None:
            raise InputError(
                "nonnegative would bind the coefficients in the basis, and not the signal; drop one of them"
            )
        framing["real"] = True
    return system_of(Phi, y, **framing)


def _with_builtin(
    solver: Solver, Phi: Any, y: Any, K: object, options: dict[str, Any], scaling: dict[str, Any]
) -> tuple[System, Structure, Any]:
    if options:
        options = {solver.option_named(key) or key: value for key, value in options.items()}
        options = {
            key: value for key, value in options.items() if not (key in STRUCTURE and (value is None or value is False))
        }
    resolved = solver.resolve({key: value for key, value in options.items() if key not in KEYWORDS})
    framing = {"nonnegative": resolved.get("nonnegative")} | {key: options[key] for key in KEYWORDS if key in options}
    system, call = _framed(Phi, y, framing, KEYWORDS), Call(solver, resolved)
    (m, N), y = system.A.shape, system.y
    K, structure = _checked_sparsity(K, m, N), call.structure(N, y)
    _require_suitable(solver, system.A, K)
    sampled_norm = "sampling" in options and not solver.is_greedy  # the same objective at any size
    if solver.in_users_units or structure.weights is not None or sampled_norm:
        scaling["normalize"] = False
    with ExitStack() as stack:
        if m * N <= _SMALL or (y.ndim > 1 and not structure.joint):
            stack.enter_context(ONE_THREAD)
        if N * y.size > _QUICK:
            stack.enter_context(progress.shown(solver.name))
        scaled = scaled_matrix(system.A, complex_y=y.dtype.kind == "c", as_it_lies=solver.in_users_units, **scaling)
        if y.ndim > 1 and not structure.joint:
            return system, structure, solve_each(call, scaled, y, K, structure)
        estimate = call(scaled, y, K, structure)
    return system, structure, _by_column(system, estimate) if structure.joint else [estimate]


def _with_plugin(
    function: Any, name: str, Phi: Any, y: Any, K: object, options: dict[str, Any], scaling: dict[str, Any]
) -> tuple[System, Structure, Any]:
    for keyword in STRUCTURE.keys() & options.keys():
        if not takes(function, keyword):
            raise InputError(f"{name} cannot honour {keyword}; add that keyword to it, or drop it")
    system = _framed(Phi, y, options, tuple(keyword for keyword in KEYWORDS if not takes(function, keyword)))
    K, joint = _checked_sparsity(K, *system.A.shape), system.y.ndim > 1 and options.get("joint") is True
    scaled = scaled_matrix(system.A, complex_y=system.y.dtype.kind == "c", **scaling)
    vectors: list[Array] = [system.y] if joint or system.y.ndim == 1 else list(system.y.T)
    with progress.shown(name):
        estimates = [recover_with_plugin(function, system.A, scaled, vector, K, options) for vector in vectors]
    return system, PLAIN, _by_column(system, estimates[0]) if joint else estimates


def recover_with(solver: Any, Phi: Any, y: Any, K: object, options: Mapping[str, Any], **scaling: Any) -> Any:
    """`recover`, for options that may have any name."""
    options = dict(options)
    if isinstance(solver, str) and solver not in SOLVERS:
        solver, inline = values.name_and_options(solver.strip())
        options = inline | options
    if isinstance(solver, Plugin) or is_plugin(solver):
        plugin = find(solver) if isinstance(solver, str) else solver
        name = plugin.label if isinstance(plugin, Plugin) else getattr(plugin, "__name__", "the solver")
        function = plugin.load() if isinstance(plugin, Plugin) else plugin
        system, structure, estimates = _with_plugin(function, name, Phi, y, K, options, scaling)
    else:
        name = (chosen := builtin(solver)).name
        system, structure, estimates = _with_builtin(chosen, Phi, y, K, options, scaling)
    make = partial(_recovery, system, Examiner(system, Phi, name, options, structure), name)
    if system.y.ndim == 1:
        return make(None, estimates[0])
    if isinstance(estimates, list) or system.basis or system.shape:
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

    Args:
        Phi: m×N, real or complex: an array, a SciPy sparse matrix, or a SciPy or PyLops operator.
        y: m measurements as a vector, a row or a column; or an m×L matrix with one such vector a column.
        K: the number of non-zero entries. `auto` needs neither it nor the noise level.
        solver: a name from `spcli solvers`, `file.py:function`, `module:function`, `file.m`, or a function
            `(Phi, y, K, **options)`.
        normalize: scale Φ's columns to unit norm for the solver, and map the answer back.
        column_norms: an operator's column norms. Without them its columns are taken as they are.
        **options: the solver's options, as `spcli solvers` lists them; a structure, `nonnegative`, `real`, `joint`,
            `block` or `weights`; the `basis` that the signal is sparse in, with its `shape`; or `sampling`, which
            makes `Phi` a mask of the measured `samples`, `fourier`, `dct` or `hadamard` values.

    Returns:
        A `Recovery`; or, for L > 1 measurement vectors, `Recoveries`.

    Raises:
        InputError: if the shapes, values or options are not usable.
    """
    return recover_with(solver, Phi, y, K, options, normalize=normalize, column_norms=column_norms)
