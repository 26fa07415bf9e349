"""The compiled twins of SP's and ROMP's loops, on Φ = `atoms`ᵀ·diag(gains): the same steps with no Python between.

A twin that meets a fit it cannot trust says so, and the general loop takes over. `first` is atoms·y, and
`every` is 0, 1, …, N − 1.
"""

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels import NEGLIGIBLE, PROGRESS, TIE
from spcli.linalg.kernels.cholesky import copy, dot
from spcli.linalg.kernels.compiler import (
    BOOL,
    FLOAT,
    INDICES,
    INT,
    MATRIX,
    SCRATCH,
    SLOTS,
    VECTOR,
    helper,
    kernel,
    variable,
)
from spcli.linalg.kernels.gram import peak, products_with, subtract_columns
from spcli.linalg.kernels.projection import project
from spcli.linalg.kernels.selection import comparable_group, largest, merge

GROUPS = ("max-energy", "disjoint", "leading", "all")
_DISJOINT, _LEADING, _ALL = 1, 2, 3
_MOST_PASSES = 256


@helper
def _correlate(
    atoms: Array,
    rows: Array,
    slots: Indices,
    gains: Array,
    first: Array,
    T: Indices,
    coefficients: Array,
    residual: Array,
    every: Indices,
    scratch: Indices,
    out: Array,
) -> None:
    """out = Φᵀ·residual. A few rows of the Gram matrix are less to read than Φ."""
    if len(rows) == len(atoms) and T.size < residual.size:
        copy(first, out)
        for i in range(T.size):
            scratch[i] = slots[T[i]]
        subtract_columns(rows, scratch[: T.size], coefficients, out)
    else:
        products_with(atoms, every, residual, out)
    for j in range(out.size):
        out[j] *= gains[j]


@helper
def _spread(T: Indices, coefficients: Array, gains: Array, x: Array) -> None:
    for j in range(x.size):
        x[j] = 0.0
    for i in range(T.size):
        x[T[i]] = coefficients[i] / gains[T[i]]


@helper
def _repeats(T: Indices, earlier: Indices, count: int, marks: Indices) -> bool:
    """Whether T's columns are those of one of the `count` supports that lie end to end in `earlier`."""
    for j in range(marks.size):
        marks[j] = 0
    for column in T:
        marks[column] = 1
    for support in range(count):
        shared = 0
        for i in range(T.size):
            shared += marks[earlier[support * T.size + i]]
        if shared == T.size:
            return True
    return False


@kernel(MATRIX, SCRATCH, SLOTS, VECTOR, VECTOR, VECTOR, INDICES, INT, FLOAT, INT, BOOL)
def sp_passes(
    atoms: Array,
    rows: Array,
    slots: Indices,
    gains: Array,
    y: Array,
    first: Array,
    every: Indices,
    K: int,
    target: float,
    most: int,
    continues: bool,
) -> tuple[Array, Array, bool]:
    """Run SP. Give x, the residual norms up to the best pass (none if not to be trusted), and whether it stalled."""
    N = len(atoms)
    x, correlations, history = np.empty(N), np.empty(N), np.empty(_MOST_PASSES + 1)
    scratch, earlier = np.empty(N, np.int64), np.empty((_MOST_PASSES + 1) * K if continues else 0, np.int64)
    for j in range(N):
        correlations[j] = first[j] * gains[j]
    T, old_T, gram, U = largest(correlations, K, every), every[:0], np.empty((0, 0)), np.empty((0, 0))
    best, best_step, count = np.inf, 0, variable(0)
    for step in range(_MOST_PASSES):
        coefficients, residual, left, gram, U = project(atoms, rows, slots, y, T, old_T, gram, U, False)
        if not left >= 0:
            break
        history[step], improves = left, left < best * PROGRESS
        if improves:
            best, best_step = left, step
            _spread(T, coefficients, gains, x)
        elif continues and step == 1:
            best_step = step
        elif not continues or _repeats(T, earlier, count, scratch):
            history[best_step] = best
            return x, history[: best_step + 1], True
        if continues and (improves or step > 1):
            copy(T, earlier[count * K :])
            count += 1
        if step >= most or (best <= target and (step > 0 or not continues)):
            history[best_step] = best
            return x, history[: best_step + 1], False

        _correlate(atoms, rows, slots, gains, first, T, coefficients, residual, every, scratch, correlations)
        old_T = merge(T, largest(correlations, K, every), N)
        if old_T.size > y.size:
            break
        coefficients, _, left, gram, U = project(atoms, rows, slots, y, old_T, T, gram, U, True)
        if left < 0:
            break
        for i in range(old_T.size):
            coefficients[i] /= gains[old_T[i]]
        T = largest(coefficients, K, old_T)
    return x, history[:0], False


@kernel(MATRIX, SCRATCH, SLOTS, VECTOR, VECTOR, VECTOR, INDICES, INT, FLOAT, INT, INT)
def romp_steps(
    atoms: Array,
    rows: Array,
    slots: Indices,
    gains: Array,
    y: Array,
    first: Array,
    every: Indices,
    K: int,
    target: float,
    stop_size: int,
    group: int,
) -> tuple[Array, Array, Indices, bool]:
    """Run ROMP. Give x, the residual norms, the support, and whether it has ended; if not, a fit is still due."""
    N = len(atoms)
    x, correlations, sizes = np.empty(N), np.empty(N), np.empty(N)
    history, J, steps = np.empty(N + 1), np.empty(N, np.int64), 0
    T, gram, U, history[0] = every[:0], np.empty((0, 0)), np.empty((0, 0)), np.sqrt(dot(y, y))
    for j in range(N):
        correlations[j] = first[j] * gains[j]
    while True:
        for column in T:
            correlations[column] = 0.0
        for j in range(N):
            correlations[j] = abs(correlations[j]) if abs(correlations[j]) > NEGLIGIBLE * history[0] else 0.0
        top, start, end = peak(correlations), 0, 0
        if top == 0:
            return x, history[:steps], T, False
        if group == _ALL:
            for j in range(N):
                J[end] = j
                end += 2 * (1 + TIE) * correlations[j] >= top
        else:
            for column in largest(correlations, K, every):  # an insertion sort, which is stable
                place, size = end, correlations[column]
                if group != _LEADING or 2 * (1 + TIE) * size >= top:
                    while place > 0 and sizes[place - 1] < size:
                        J[place], sizes[place] = J[place - 1], sizes[place - 1]
                        place -= 1
                    J[place], sizes[place], end = column, size, end + 1
            if group != _LEADING:
                start, end = comparable_group(sizes[:end], group == _DISJOINT)
        old_T, T, steps = T, merge(T, J[start:end], N), steps + 1
        if T.size > y.size or T.size == old_T.size:
            return x, history[:steps], T, False
        coefficients, residual, history[steps], gram, U = project(atoms, rows, slots, y, T, old_T, gram, U, False)
        if history[steps] < 0:
            return x, history[:steps], T, False
        if T.size >= stop_size or history[steps] <= target:
            _spread(T, coefficients, gains, x)
            return x, history[: steps + 1], T, True
        _correlate(atoms, rows, slots, gains, first, T, coefficients, residual, every, J, correlations)
