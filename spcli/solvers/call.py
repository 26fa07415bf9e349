"""The one way into every built-in algorithm: it runs at unit scale, and its answer is mapped back.

`builtin.py` calls it for a prepared solver, `auto` for the solvers that it tries, and `recover` for many vectors.
"""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from spcli._utils.arrays import ZERO, Array, doubles, norm, peak
from spcli._utils.components import Options
from spcli.exceptions import InputError
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix, PlainMatrix
from spcli.linalg.matrix import Matrix
from spcli.linalg.scaling import Scaled, power_of_two
from spcli.linalg.structure import PLAIN, Structure
from spcli.solvers.answers import BareAnswer, Batch, Callback, Estimate, Stop
from spcli.solvers.solver import IF_UNEVEN, STRUCTURE, Solver
from spcli.solvers.stopping import Goal

_DUST = 0.1 * ZERO  # rounding error, where a solver took more columns than y needs
_FITTED = 1e-9  # of ‖y‖
_TRACED_ITERATIONS = 100_000  # in place of a default limit, where a callback will end the solve


def _for_zero(Phi: Matrix, y: Array) -> Estimate:
    return Estimate(Phi.zeros_for(y), 0, np.zeros(1), Stop.ZERO_RESIDUAL)


def _in_units_of_x(at_unit_scale: Array, unit: float | Array, Phi: Scaled) -> Array:
    """A new array without the dust. Several vectors are its columns, and may each have their own unit."""
    x = at_unit_scale * unit
    x[np.abs(at_unit_scale) <= _DUST] = 0
    if Phi.is_divided:
        np.divide(x.T, Phi.divisors, out=x.T)
    return x


def _group_weights(given: object, N: int, block: int) -> Array:
    weights = doubles("weights", given).ravel()
    if weights.size != N or weights.dtype.kind == "c" or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(f"weights do not fit Phi; give {N} finite numbers, none negative")
    if not weights.any() or np.ptp(weights.reshape(-1, block), axis=1).any():
        raise InputError("weights are all zero, or differ within a block; give each block one weight, some above 0")
    return weights[::block]


def _nearest_that_fits(Phi: Matrix, y: Array, structure: Structure) -> Array | None:
    """With more rows than columns, no x fits a noisy y. Give the nearest y that one does fit, or None if y will do."""
    if not (Phi.m > Phi.N and (dense := Phi.as_dense)):
        return None
    structured = structure.wrap(dense, y)
    fit = structured.project(y, np.arange(structured.N))
    if fit.residual_norm <= _FITTED * norm(y):
        return None
    return dense.apply(structured.spread(fit.T, fit.coefficients))


def _debiased(Phi: Scaled, y: Array, estimate: Estimate, structure: Structure, K: int | None) -> Estimate:
    """Fit y on the estimate's K largest entries, or on all of them; unless those are so many that any y would fit."""
    structured = structure.wrap(Phi.matrix, y)
    sizes = structure.sizes((estimate.x.T * Phi.divisors).T)
    count = int(np.count_nonzero(sizes))
    if K is not None:
        count = min(count, structure.groups(K))
    if not count or (K is None and count >= structured.m):
        return estimate
    unit = power_of_two(peak(np.abs(y)))
    fit = structured.project((y / unit).astype(structured.dtype), structured.largest(sizes / unit, count))
    x = _in_units_of_x(structured.spread(fit.T, fit.coefficients), unit, Phi)
    history = [*estimate.history[:-1], fit.residual_norm * unit]
    stop = Stop.CONVERGED if estimate.stop in (Stop.OPTIMAL, Stop.ZERO_RESIDUAL, Stop.TOLERANCE) else estimate.stop
    return estimate._replace(x=x, history=history, stop=Goal(y).stop(history[-1], stop), gap=None)


class Call:
    """A solver with its options, which are at their defaults unless given."""

    def __init__(self, solver: Solver, options: Options | None = None) -> None:
        self.options = solver.resolve(options or {})
        self.solver = solver.under(self.options)
        self.real: bool = self.options.pop("real")
        self._whiten: bool = self.options.pop("whiten")
        self._debias: bool | str = self.options.pop("debias")
        self._use_K: bool = self.options.pop("use_K", True)
        unit_columns: bool | str | None = self.options.pop("unit_columns", False)
        # Whitening leaves the columns at unequal lengths, whatever they were.
        self._unit_columns = self._whiten if unit_columns is None else unit_columns
        self._honoured = STRUCTURE.keys() & self.options.keys()
        asked = {name: self.options.pop(name, None) for name in STRUCTURE}
        self._asked = {name: value for name, value in asked.items() if value is not None}
        self._function: Callable[..., Estimate] = solver.function

    def structure(
        self, N: int, y: Array, *, nonnegative: bool = False, joint: bool = False, block: int = 1
    ) -> Structure:
        """Choose the structure that the options ask for; or else the one offered, if the solver can honour it."""
        is_offered = nonnegative or joint or block > 1
        if not (self._honoured and (self._asked or is_offered)):
            return PLAIN
        offered = {"nonnegative": nonnegative, "joint": joint, "block": block}
        chosen: dict[str, Any] = {name: offered[name] for name in offered.keys() & self._honoured} | self._asked
        block = chosen.get("block", 1)
        if N % block:
            raise InputError(f"blocks of {block} do not divide the {N} entries of x; give a divisor of {N}")
        return Structure(
            nonnegative=chosen.get("nonnegative", False),
            joint=chosen.get("joint", False) and y.ndim > 1,
            block=block,
            weights=_group_weights(self._asked["weights"], N, block) if "weights" in self._asked else None,
        )

    def _limit_may_be_lifted(self) -> bool:
        """Whether `max_iterations` is only a default safeguard, which must not end a trace."""
        option = self.solver.options.get("max_iterations")
        if option is None or self.solver.limit_is_a_rule:
            return False
        return bool(self.options["max_iterations"] == option.default)

    def at_unit_scale(self, Phi: Matrix, y: Array, K: int | None, structure: Structure, **more: Any) -> Estimate:
        options = self.options | more if more else self.options
        if not self._honoured:
            return self._function(Phi, y, K, **options)
        if self.solver.is_greedy:
            groups = None if K is None else structure.groups(K)
            return self._function(structure.wrap(Phi, y), y, groups, **options)
        return self._function(Phi, y, K, structure=structure, **options)

    def _options_in(self, unit: float, divisors: Array | float, noise_norm: float | None) -> dict[str, Any]:
        """Bring the options in the units of y or of x to unit scale. A given `noise_norm` replaces the option."""
        scaled: dict[str, Any] = {}
        if noise_norm is None:
            noise_norm = self.options.get("noise_norm")
        if noise_norm is not None:
            scaled["noise_norm"] = noise_norm / unit
        if self.options.get("lam"):
            scaled["lam"] = self.options["lam"] / (unit * divisors)
        if self.options.get("epsilon"):
            scaled["epsilon"] = self.options["epsilon"] * divisors / unit
        if self.solver.takes_x_unit:
            scaled["x_unit"] = unit / divisors
        return scaled

    def __call__(self, Phi: Scaled, y: Array, K: int | None, structure: Structure = PLAIN, **more: Any) -> Estimate:
        """Solve for x, in the user's units. y has several columns only for a joint structure."""
        solve = self._solve_whitened if self._whiten else self._solve
        estimate = solve(Phi, y, K if self._use_K else None, structure, more)
        if self._debias:
            return _debiased(Phi, y, estimate, structure, K if self._debias is True else None)
        return estimate

    def _with_columns_as_asked(self, Phi: Scaled) -> Scaled:
        is_asked = Phi.has_uneven_columns() if self._unit_columns == IF_UNEVEN else self._unit_columns
        if not is_asked:
            return Phi
        Phi = Phi.with_unit_columns()
        return Phi if self.solver.is_greedy else Phi._replace(matrix=Phi.matrix.without_gains)

    def _solve_whitened(
        self, Phi: Scaled, y: Array, K: int | None, structure: Structure, more: dict[str, Any]
    ) -> Estimate:
        """Solve with Φ's right singular vectors as the rows, at a scale that keeps the columns' mean energy."""
        if not (dense := Phi.matrix.as_dense):
            raise InputError("whiten needs the entries of Phi; pass a dense array, or drop whiten")
        space, gains = dense.row_basis.space_of(y), dense.row_basis.gains
        deviation = (more.get("noise_norm", self.options.get("noise_norm")) or 0.0) / math.sqrt(dense.m)
        # A direction that holds less of the signal than of the noise would drown the others.
        kept = gains * norm(y) > deviation * norm(gains)
        rank = int(kept.sum())
        if not rank:
            return self._solve(Phi, y, K, structure, more)
        scale = norm(gains) / math.sqrt(rank)
        kind = PlainMatrix if isinstance(dense, PlainMatrix) else DenseMatrix
        rows = Phi._replace(matrix=kind(np.ascontiguousarray(scale * space.rows[kept].T)))
        target = scale * space.target[kept]
        if deviation:
            more["noise_norm"] = deviation * scale * norm(1 / gains[kept])  # as white noise would be
        estimate = self._solve(rows, target, K and min(K, rank), structure, more)
        history = np.multiply(estimate.history, norm(y) / (norm(target) or 1.0))
        history[-1] = norm(y - dense.apply((estimate.x.T * Phi.divisors).T))
        is_left = estimate.stop is Stop.ZERO_RESIDUAL and history[-1] > _FITTED * norm(y)  # y lies outside Φ's range
        return estimate._replace(history=history, stop=Stop.CONVERGED if is_left else estimate.stop)

    def _solve(self, Phi: Scaled, y: Array, K: int | None, structure: Structure, more: dict[str, Any]) -> Estimate:
        """Solve at unit scale, and map the answer back."""
        as_given, Phi = Phi, self._with_columns_as_asked(Phi)
        largest = peak(np.abs(y))
        if largest == 0:
            return _for_zero(Phi.matrix, y)
        unit = power_of_two(largest)
        y = (y / unit).astype(Phi.matrix.dtype, copy=False)
        y.flags.writeable = False
        divisors = Phi.divisors if Phi is as_given else 1.0  # options refer to the columns that the user asked for
        more |= self._options_in(unit, divisors, more.get("noise_norm"))
        if "callback" in more:
            callback: Callback = more["callback"]
            more["callback"] = lambda iterate: callback(_in_units_of_x(iterate, unit, Phi))
            if self._limit_may_be_lifted():
                more["max_iterations"] = _TRACED_ITERATIONS

        must_fit_y = self.solver.always_told_noise and more.get("noise_norm") is None
        if must_fit_y and (fitted := _nearest_that_fits(Phi.matrix, y, structure)) is not None:
            estimate = self.at_unit_scale(Phi.matrix, fitted, K, structure, **more)
            history = np.hypot(estimate.history, norm(y - fitted))
            estimate = estimate._replace(history=history)
        else:
            estimate = self.at_unit_scale(Phi.matrix, y, K, structure, **more)

        x = _in_units_of_x(estimate.x, unit, Phi)
        estimate = estimate._replace(x=x, history=np.multiply(estimate.history, unit))
        if estimate.lam:
            estimate = estimate._replace(lam=estimate.lam * unit * float(divisors))
        if estimate.noise_norm:
            estimate = estimate._replace(noise_norm=estimate.noise_norm * unit)
        return estimate

    def for_rows(
        self, Phi: Scaled, Y: Array, Ks: Sequence[int | None], noise_norms: Sequence[float | None], structure: Structure
    ) -> list[BareAnswer]:
        """Solve for each row of a real Y, as a call would to the last bit. All are scaled and mapped back at once."""
        Phi = self._with_columns_as_asked(Phi)
        peaks = np.abs(Y).max(axis=1).tolist()
        units = np.array([power_of_two(largest) for largest in peaks])
        Y = Y / units[:, None]
        Y.flags.writeable = False
        estimates, seconds = [], []
        for y, K, noise_norm, largest, unit in zip(Y, Ks, noise_norms, peaks, units.tolist(), strict=True):
            more = self._options_in(unit, Phi.divisors, noise_norm)
            start = time.perf_counter()
            estimate = self.at_unit_scale(Phi.matrix, y, K, structure, **more) if largest else _for_zero(Phi.matrix, y)
            seconds.append(time.perf_counter() - start)
            estimates.append(estimate)
        at_unit_scale = np.array([estimate.x for estimate in estimates])
        X = _in_units_of_x(at_unit_scale.T, units, Phi).T
        return [
            BareAnswer(x, estimate.iterations, estimate.fallback, spent)
            for x, estimate, spent in zip(X, estimates, seconds, strict=True)
        ]

    def takes_batches(self, Phi: Scaled, structure: Structure) -> bool:
        has_batches = self.solver.for_batches is not None
        return has_batches and Phi.matrix.compiled and structure.is_plain and not self._unit_columns

    def batch(self, Phi: Scaled, Y: Array, X: Array, K: int | None) -> Batch:
        """Solve for each row of Y, into that of X, in one compiled loop."""
        assert self.solver.for_batches
        Y = np.array(Y, order="C")
        peaks = kernels.batches.peaks(Y)
        units = np.ldexp(1.0, np.clip(np.frexp(peaks)[1], -1000, 1000))
        Y /= units[:, None]
        options = dict(self.options)
        if options["noise_norm"] is not None:
            options["noise_norm"] /= units
        batch: Batch = self.solver.for_batches(Phi.matrix, Y, X, K, **options)
        batch.iterations[peaks == 0] = -1
        kernels.batches.map_back(X, batch.histories, batch.iterations, units, np.full(X.shape[1], Phi.divisors), _DUST)
        return batch
