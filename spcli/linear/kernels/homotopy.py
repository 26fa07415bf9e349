"""The lasso path, followed from x = 0 until the residual has fallen to the noise norm.

On the path the active columns S have correlations λ·sign(x_S) with the residual, and no other exceeds λ.
Between breakpoints x_S moves along d = (Φ_SᵀΦ_S)⁻¹ sign(x_S) as λ falls; at each, one column joins or leaves.
"""

import math

import numpy as np

from spcli.arrays import Array, Indices
from spcli.linear.kernels.cholesky import append, backward, copy, delete, dot, forward
from spcli.linear.kernels.compiling import FLOAT, MATRIX, VECTOR, helper, kernel

_END = 1e-11  # a breakpoint at this fraction of the first λ is the path's end, blurred by rounding
_BLUR = 1e-13  # likewise, a coefficient or correlation this little past its bound has not passed it
_PARALLEL = 1e-10  # a correlation that keeps pace with λ this closely never meets it
_IN_SPAN = 1e-6


@helper
def _next_to_join(
    correlations: Array, rates: Array, k: int, level: float, step: float, blur: float
) -> tuple[float, int]:
    """The first inactive column whose correlation meets ±λ within `step`, or -1."""
    joining = -1
    for j in range(np.uint64(k), np.uint64(correlations.size)):
        if abs(correlations[j] - step * rates[j]) > level - step + blur:
            sign = 1.0 if correlations[j] > step * rates[j] else -1.0
            closing = 1 - sign * rates[j]
            if closing > _PARALLEL:
                step, joining = max(level - sign * correlations[j], 0.0) / closing, int(np.int64(j))
    return step, joining


@helper
def _step_to_noise(residual: Array, image: Array, noise_norm: float) -> float:
    """The step at which ‖residual − step·image‖ reaches the noise norm, or infinity."""
    energy = dot(image, image)
    nearest = dot(residual, image) / energy
    slack = noise_norm**2
    for i in range(residual.size):
        slack -= (residual[i] - nearest * image[i]) ** 2
    return nearest - math.sqrt(slack / energy) if slack > 0 else np.inf


@helper
def _swap(columns: Array, order: Indices, correlations: Array, a: int, b: int) -> None:
    for i in range(columns.shape[1]):
        columns[a, i], columns[b, i] = columns[b, i], columns[a, i]
    order[a], order[b] = order[b], order[a]
    correlations[a], correlations[b] = correlations[b], correlations[a]


@kernel(MATRIX, VECTOR, FLOAT)
def homotopy(atoms: Array, y: Array, noise_norm: float) -> tuple[Array, Array, Array]:
    """A candidate x, a candidate dual vector, and the residual norms. The caller must certify the pair."""
    N, m = atoms.shape
    most = min(m, N)
    # Active columns come first in `columns`, so each product runs over one block of it. The factor keeps
    # them in order of arrival: `slots` says where each stands.
    columns, order, slots = np.empty((N, m)), np.empty(N, np.int64), np.empty(most + 1, np.int64)
    for j in range(N):
        copy(atoms[j], columns[j])
        order[j] = j
    L = np.empty((most + 1, most + 1))
    x, rotated_signs, direction = np.empty(most + 1), np.empty(most + 1), np.empty(most + 1)
    by_slot, scratch = np.empty(most + 1), np.empty(most + 1)
    correlations, rates = np.empty(N), np.empty(N)
    residual, image, history = np.empty(m), np.zeros(m), np.empty(20 * most + 20)
    signs = np.empty(most + 1)
    copy(y, residual)
    np.dot(columns, residual, correlations)
    history[0] = math.sqrt(dot(residual, residual))

    level, joining, leaving = 0.0, -1, -1
    for j in range(N):
        if abs(correlations[j]) > level:
            level, joining = abs(correlations[j]), j
    end, blur = _END * level, _BLUR * level
    k = steps = 0
    while (joining >= 0 or leaving >= 0) and steps + 1 < history.size:
        if leaving >= 0:
            slot = slots[leaving]
            correlations[slot] = signs[leaving] * level
            delete(L, k, leaving, by_slot, scratch)
            k -= 1
            _swap(columns, order, correlations, slot, k)
            for i in range(k):
                if i >= leaving:
                    x[i], signs[i], slots[i] = x[i + 1], signs[i + 1], slots[i + 1]
                if slots[i] == k:
                    slots[i] = slot
                rotated_signs[i] = signs[i]
            forward(L, k, rotated_signs)
        else:
            _swap(columns, order, correlations, joining, k)
            np.dot(columns[: k + 1], columns[k], by_slot[: k + 1])
            for i in range(k):
                L[k, i] = by_slot[slots[i]]
            if append(L, k, by_slot[k]) < _IN_SPAN:
                break
            x[k], signs[k], slots[k] = 0.0, 1.0 if correlations[k] > 0 else -1.0, k
            rotated_signs[k] = (signs[k] - dot(L[k, :k], rotated_signs[:k])) * L[k, k]
            k += 1
        if k == 0:
            break

        copy(rotated_signs[:k], direction)
        backward(L, k, direction)
        for i in range(k):
            by_slot[slots[i]] = direction[i]
        np.dot(by_slot[:k], columns[:k], image)
        if k < N:
            np.dot(columns[k:], image, rates[k:])

        last = min(level, _step_to_noise(residual, image, noise_norm)) if noise_norm > 0 else level
        step, joining, leaving = min(last, level - end), -1, -1
        for i in range(k):
            if signs[i] * (x[i] + step * direction[i]) < -blur and signs[i] * direction[i] < 0:
                step, leaving = max(-x[i] / direction[i], 0.0), i
        if k < most:
            step, joining = _next_to_join(correlations, rates, k, level, step, blur)
        if joining >= 0:
            leaving = -1
        elif leaving < 0:
            step = last

        level -= step
        for i in range(k):
            x[i] += step * direction[i]
        for j in range(np.uint64(k), np.uint64(N)):
            correlations[j] -= step * rates[j]
        for i in range(m):
            residual[i] -= step * image[i]
        steps += 1
        history[steps] = math.sqrt(dot(residual, residual))

    estimate = np.zeros(N)
    if noise_norm > 0:
        copy(residual, image)
    elif k > 0:  # one refinement removes the rounding error that the steps have gathered
        for i in range(k):
            by_slot[slots[i]] = x[i]
        np.dot(by_slot[:k], columns[:k], residual)
        for i in range(m):
            residual[i] = y[i] - residual[i]
        np.dot(columns[:k], residual, by_slot[:k])
        for i in range(k):
            direction[i] = by_slot[slots[i]]
        forward(L, k, direction)
        backward(L, k, direction)
        for i in range(k):
            x[i] += direction[i]
    for i in range(k):
        estimate[order[slots[i]]] = x[i]
    return estimate, image, history[: steps + 1]
