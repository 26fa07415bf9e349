"""The lasso path, followed from x = 0 until λ or the residual has fallen far enough.

On the path the active columns S have correlations λ·sign(x_S) with the residual, and no other exceeds λ.
Between breakpoints x_S moves along d = H·sign(x_S) as λ falls, where H = (Φ_SᵀΦ_S)⁻¹; at each, one column joins
or leaves, and H changes by rank one. Columns are kept in an order that has the k active ones first, and `active`
holds their rows of the Gram matrix in that order. H is symmetric, so only its 4×4 tiles on and below the
diagonal are kept.
"""

import math

import numpy as np

from spcli._utils.arrays import Array, Indices
from spcli.linalg.kernels.cholesky import copy, dot
from spcli.linalg.kernels.compiler import BOOL, FLOAT, MATRIX, SCRATCH, SLOTS, VECTOR, helper, kernel, variable
from spcli.linalg.kernels.gram import aligned, combine, fill, most_correlated, peak, products_with, subtract_columns
from spcli.linalg.kernels.lanes import if_greater, lane, load, multiply_add, quotient, repeated, store, total

_END = 1e-11  # a breakpoint at this fraction of the first λ is the path's end, blurred by rounding
_BLUR = 1e-13  # likewise, a coefficient this little past zero has not passed it
_PARALLEL = 1e-10  # a correlation that keeps pace with λ this closely never meets it
_IN_SPAN = 1e-12  # the squared sine of a column's angle to the active ones
_STALE = 1e-3  # λ may fall by this factor before the correlations are measured afresh


@helper
def _update_and_multiply(H: Array, k: int, u: Array, gain: float, g: Array, out: Array) -> None:
    """H += gain·uuᵀ and then out = Hg, in one pass. Past k, H and u are zero up to a multiple of four."""
    width = H.shape[1]
    for i in range(0, k, 4):
        ua, ub = repeated(gain * u[i]), repeated(gain * u[i + 1])
        uc, ud = repeated(gain * u[i + 2]), repeated(gain * u[i + 3])
        ga, gb, gc, gd = repeated(g[i]), repeated(g[i + 1]), repeated(g[i + 2]), repeated(g[i + 3])
        sa = sb = sc = sd = repeated(0.0)
        for j in range(0, i + 4, 4):
            at, uj, gj = i * width + j, load(u, j), load(g, j)
            a, b = multiply_add(ua, uj, load(H, at)), multiply_add(ub, uj, load(H, at + width))
            c, d = multiply_add(uc, uj, load(H, at + 2 * width)), multiply_add(ud, uj, load(H, at + 3 * width))
            store(H, at, a)
            store(H, at + width, b)
            store(H, at + 2 * width, c)
            store(H, at + 3 * width, d)
            sa, sb = multiply_add(a, gj, sa), multiply_add(b, gj, sb)
            sc, sd = multiply_add(c, gj, sc), multiply_add(d, gj, sd)
            # The mirrored tile's share. That of the diagonal tile is overwritten below.
            store(
                out, j, multiply_add(d, gd, multiply_add(c, gc, multiply_add(b, gb, multiply_add(a, ga, load(out, j)))))
            )
        out[i], out[i + 1], out[i + 2], out[i + 3] = total(sa), total(sb), total(sc), total(sd)


@helper
def _refine(H: Array, active: Array, k: int, wanted: Array, solution: Array, misfit: Array, change: Array) -> None:
    """Take one step toward G_SS·solution = wanted, since rank-one updates let H drift."""
    for i in range(k):
        misfit[i] = wanted[i] - dot(active[i, :k], solution[:k])
    _update_and_multiply(H, k, misfit, 0.0, misfit, change)
    for i in range(k):
        solution[i] += change[i]


@helper
def _settle(
    atoms: Array,
    S: Indices,
    H: Array,
    signs: Array,
    level: float,
    x: Array,
    residual: Array,
    misfit: Array,
    change: Array,
) -> None:
    """Move x_S and the residual until the active correlations are λ·sign(x_S) to rounding error."""
    k = S.size
    for _ in range(6):
        products_with(atoms, S, residual, misfit)
        for i in range(k):
            misfit[i] -= level * signs[i]
        if not peak(misfit[:k]) > 1e-13 * max(level, 1e-2 * peak(x[:k]) * (level == 0)):
            return
        _update_and_multiply(H, k, misfit, 0.0, misfit, change)
        for i in range(k):
            x[i] += change[i]
        subtract_columns(atoms, S, change, residual)


@helper
def _swap(values: Array, a: int, b: int) -> None:
    values[a], values[b] = values[b], values[a]


@helper
def _swap_columns(matrix: Array, k: int, a: int, b: int) -> None:
    for i in range(k):
        matrix[i, a], matrix[i, b] = matrix[i, b], matrix[i, a]


@helper
def _first_to_join(
    correlations: Array, rates: Array, k: int, N: int, level: float, step: float, downward: float
) -> tuple[int, float]:
    """The column whose correlation meets λ first, within `step`, and its speed. Past N both arrays are zero."""
    zero, one, minus_one = repeated(0.0), repeated(1.0), repeated(-1.0)
    floor, blurred, tops, places = repeated(1e-100 * level), repeated(level - step + 1e-12 * level), zero, zero
    for j in range(k, N, 4):
        correlation, rate = load(correlations, j), load(rates, j)
        ahead = multiply_add(repeated(-step), rate, correlation)
        sign, opposite = if_greater(ahead, zero, one, repeated(-downward)), if_greater(ahead, zero, minus_one, one)
        approach, distance = multiply_add(opposite, rate, one), multiply_add(opposite, correlation, repeated(level))
        speed = quotient(approach, if_greater(distance, floor, distance, floor))
        speed = if_greater(approach, repeated(_PARALLEL), speed, zero)
        speed = if_greater(multiply_add(sign, ahead, zero), blurred, speed, zero)
        tops, places = if_greater(speed, tops, speed, tops), if_greater(speed, tops, repeated(j), places)
    first, top = -1, 0.0
    for i in range(4):
        value, j = lane(tops, i), int(lane(places, i)) + i
        if value > top or (value == top and j < first):
            first, top = j, value
    return first, top


@kernel(MATRIX, SCRATCH, SLOTS, VECTOR, VECTOR, FLOAT, FLOAT, BOOL)
def homotopy(
    atoms: Array,
    rows: Array,
    slots: Indices,
    y: Array,
    first_correlations: Array,
    noise_norm: float,
    lam: float,
    nonnegative: bool,
) -> tuple[Array, Array, Array]:
    """A candidate x, a candidate dual vector, and the residual norms. The caller must certify the pair."""
    N, m = atoms.shape
    most = min(m, N)
    room = most + 4 + -most % 8  # never a multiple of eight, whose rows would evict each other from the cache
    order, H, active = np.empty(N, np.int64), aligned(room, room), aligned(room, N + 4 + -N % 8)
    vectors, wide = np.zeros((9, room)), np.zeros((4, N + 4))
    x, signs, direction, moved, scratch = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    u, g, image, change = vectors[5], vectors[6], vectors[7], vectors[8]
    correlations, rates, urgency, estimate = wide[0], wide[1], wide[2, :N], wide[3, :N]
    residual, dual, history = np.empty(m), np.empty(m), np.empty(20 * most + 20)
    copy(y, residual)
    copy(first_correlations, correlations)
    for j in range(N):
        order[j] = j
        urgency[j] = max(correlations[j], 0.0) if nonnegative else correlations[j]
    joining, leaving, gain = most_correlated(urgency), variable(-1), 0.0
    level = measured_at = float(abs(urgency[joining]))
    end, blur, energy = _END * level, _BLUR * level, dot(y, y)
    history[0] = math.sqrt(energy)
    displaced = np.empty(2 * history.size, np.int64)  # the places where `order` is not 0, 1, 2, …
    k = steps = cleared = displacements = variable(0)
    going, downward = level > lam, 0.0 if nonnegative else 1.0
    while going and steps + 1 < history.size:
        if k + 1 > cleared:  # H is cleared as it grows, since most paths stay short
            for i in range(cleared, cleared + 4):
                for j in range(cleared + 4):
                    H[i, j] = 0.0
            cleared += 4
        if leaving >= 0:
            _update_and_multiply(H, k, u, gain, g, image)
            k -= 1
            subtract_columns(atoms, order[leaving : leaving + 1], moved[leaving:], residual)
            correlations[leaving] = signs[leaving] * level
            _swap_columns(vectors, 4, leaving, k)  # x, signs, direction and moved
            _swap(correlations, leaving, k)
            order[leaving], order[k] = order[k], order[leaving]
            copy(active[k], active[leaving])
            _swap_columns(active, k, leaving, k)
            gain, share = -1 / H[leaving, leaving], direction[k] / H[leaving, leaving]
            for i in range(k):  # the last column takes the place of the one that leaves
                was = k if i == leaving else i
                u[i] = H[max(was, leaving), min(was, leaving)]
                direction[i] -= share * u[i]
                H[i, leaving] = H[leaving, i] = H[k, was]
            for i in range(k + 1):
                H[k, i] = H[max(i, k - k % 4), k] = 0.0
            u[k] = 0.0
        elif joining >= 0:
            for place in (joining, k):
                displaced[displacements] = place
                displacements += order[place] == place
            order[joining], order[k] = order[k], order[joining]
            _swap(correlations, joining, k)
            _swap_columns(active, k, joining, k)
            if slots[order[k]] < 0:
                for j in range(k, N):
                    urgency[order[j]] = correlations[j]
                fill(atoms, rows, slots, order[k], urgency)
            row = rows[slots[order[k]]]
            copy(row, active[k])
            for j in range(displacements):
                active[k, np.uint64(displaced[j])] = row[np.uint64(order[np.uint64(displaced[j])])]
            copy(active[k, :k], g)
            _update_and_multiply(H, k, u, gain, g, image)
            pivot = active[k, k] - dot(g[:k], image[:k])
            if pivot < 1e-3 * active[k, k]:
                _refine(H, active, k, g, image, scratch, change)
                pivot = active[k, k] - dot(g[:k], image[:k])
            if not pivot > _IN_SPAN * active[k, k]:
                break
            x[k], moved[k], signs[k] = 0.0, 0.0, 1.0 if correlations[k] > 0 else -1.0
            share = direction[k] = (signs[k] - dot(g[:k], direction[:k])) / pivot
            for i in range(k):
                u[i] = image[i]
                direction[i] -= share * image[i]
            u[k], gain = -1.0, 1 / pivot
            k += 1
            if pivot < 1e-3 * active[k - 1, k - 1]:
                _update_and_multiply(H, k, u, gain, g, image)
                gain = 0.0
                _refine(H, active, k, signs, direction, scratch, change)
        if k == 0:
            break

        # The next breakpoint is that of the greatest speed: the rate of approach over the distance left.
        curvature, last = dot(signs[:k], direction[:k]), level - lam
        slack = level * level - (energy - noise_norm * noise_norm) / curvature
        if noise_norm > 0 and slack > 0:
            last = min(last, level - math.sqrt(slack))
        step, joining = min(last, level - end), -1
        leaving, speed = -1, 0.0
        for i in range(k):
            if signs[i] * (x[i] + step * direction[i]) < -blur:
                haste = -signs[i] * direction[i] / max(signs[i] * x[i], 1e-100 * level)
                leaving, speed = i if haste > speed else leaving, max(haste, speed)
        step = min(step, 1 / speed) if leaving >= 0 else step
        combine(active, k, direction, rates[:N], k)
        if k < most:
            joining, speed = _first_to_join(correlations, rates, k, N, level, step, downward)
            if joining >= 0:
                step, leaving = 1 / speed, -1
        going = joining >= 0 or leaving >= 0
        if not going:
            # At λ = 0 the residual is no dual vector, but anywhere else on the last stretch it is.
            step = last if last < level else min(level / 2, step)
        if going and level - step < 0.01 * min(
            level, 10 * _STALE * measured_at
        ):  # too far for rounding errors gathered so far
            step, joining, leaving = level * 0.99, -1, -1

        energy = max(energy - curvature * step * (2 * level - step), 0.0)
        level -= step
        for i in range(k):
            x[i] += step * direction[i]
            moved[i] += step * direction[i]
        for j in range(np.uint64(k), np.uint64(N)):
            correlations[j] -= step * rates[j]
        if not going or level < _STALE * measured_at:
            _update_and_multiply(H, k, u, gain, g, image)
            gain, measured_at = 0.0, level
            subtract_columns(atoms, order[:k], moved, residual)
            for i in range(k):
                moved[i] = 0.0
            _settle(atoms, order[:k], H, signs, level, x, residual, scratch, change)
            energy = dot(residual, residual)
            if going:
                _refine(H, active, k, signs, direction, scratch, change)
                products_with(atoms, order[k:], residual, correlations[k:])
            elif last > step:
                for i in range(k):
                    x[i] += level * direction[i]
        if joining >= 0 or leaving >= 0 or not going:
            steps += 1
            history[steps] = math.sqrt(energy)

    copy(residual, dual)
    if noise_norm == 0 and lam == 0:
        copy(y, residual)
        subtract_columns(atoms, order[:k], x, residual)
        _settle(atoms, order[:k], H, signs, 0.0, x, residual, scratch, change)
    for i in range(k):
        estimate[order[i]] = x[i]
    return estimate, dual, history[: steps + 1]
