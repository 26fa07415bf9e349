"""The one way into every built-in solver."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from spcli.arrays import ZERO, Array, doubles
from spcli.errors import InputError
from spcli.linear.matrix import Matrix
from spcli.linear.scaling import Scaled, power_of_two
from spcli.linear.structure import PLAIN, Structure
from spcli.solvers.answers import Batch, Estimate, Stop
from spcli.solvers.registry import STRUCTURE, Solver

_DUST = 0.1 * ZERO  # rounding error, where a solver took more columns than y needs


def _peak(y: Array) -> float:
    sizes = np.abs(y).ravel()
    return sizes.item(sizes.argmax())  # several times quicker than `max` on a short vector


def _group_weights(given: object, N: int, block: int) -> Array:
    weights = doubles("weights", given).ravel()
    if weights.size != N or weights.dtype.kind == "c" or not (np.isfinite(weights) & (weights >= 0)).all():
        raise InputError(f"weights do not fit Phi; give {N} finite numbers, none negative")
    if not weights.any() or np.ptp(weights.reshape(-1, block), axis=1).any():
        raise InputError("weights are all zero, or differ within a block; give each block one weight, some above 0")
    return weights[::block]


class Call:
    """A solver with its resolved options."""

    def __init__(self, solver: Solver, options: Mapping[str, Any]) -> None:
        self.solver, self.options = solver, dict(options)
        self.real, self._unit_columns = self.options.pop("real"), self.options.pop("unit_columns", False)
        self._asked = {name: self.options.pop(name) for name in STRUCTURE if name in self.options}
        self._asks = any(value is not None for value in self._asked.values())
        self._function, self._is_greedy = solver.function, solver.is_greedy

    def structure(self, N: int, y: Array, **drawn: Any) -> Structure:
        """What the options ask for; and where they are silent, whatever of `drawn` the solver can honour."""
        if not (self._asked and (self._asks or drawn)):
            return PLAIN
        given = {name: drawn.get(name) if value is None else value for name, value in self._asked.items()}
        if N % (block := given["block"] or 1):
            raise InputError(f"blocks of {block} do not divide the {N} entries of x; give a divisor of {N}")
        weights = None if given.get("weights") is None else _group_weights(given["weights"], N, block)
        return Structure(bool(given["nonnegative"]), bool(given["joint"]) and y.ndim > 1, block, weights)

    def at_unit_scale(self, Phi: Matrix, y: Array, K: int | None, structure: Structure, **more: Any) -> Estimate:
        options = self.options | more if more else self.options
        if not self._asked:
            return self._function(Phi, y, K, **options)
        if not self._is_greedy:
            return self._function(Phi, y, K, structure=structure, **options)
        return self._function(structure.wrap(Phi, y), y, K and structure.groups(K), **options)

    def __call__(self, Phi: Scaled, y: Array, K: int | None, structure: Structure = PLAIN, **more: Any) -> Estimate:
        """Solve at unit scale, and map the answer back. y has several columns only for a joint structure."""
        Phi, peak = Phi.with_unit_columns() if self._unit_columns else Phi, _peak(y)
        if peak == 0:
            return Estimate(Phi.matrix.zeros_for(y), 0, np.zeros(1), Stop.ZERO_RESIDUAL)
        unit = power_of_two(peak)
        y = (y / unit).astype(Phi.matrix.dtype, copy=False)
        y.flags.writeable = False
        if noise_norm := more.get("noise_norm", self.options.get("noise_norm")):
            more["noise_norm"] = noise_norm / unit
        if lam := self.options.get("lam"):
            more["lam"] = lam / (unit * Phi.divisors)
        estimate = self.at_unit_scale(Phi.matrix, y, K, structure, **more)
        x, history, lam, noise_norm = estimate.x, estimate.history, estimate.lam, estimate.noise_norm
        x[np.abs(x) <= _DUST] = 0
        x *= unit
        x, history = x / Phi.divisors if x.ndim == 1 else (x.T / Phi.divisors).T, np.multiply(history, unit)
        lam, noise_norm = lam and lam * unit * float(Phi.divisors), noise_norm and noise_norm * unit
        return estimate._replace(x=x, history=history, lam=lam, noise_norm=noise_norm)

    def takes_batches(self, Phi: Scaled, structure: Structure) -> bool:
        return bool(self.solver.many) and Phi.matrix.compiled and structure.is_plain and not self._unit_columns

    def batch(self, Phi: Scaled, Y: Array, X: Array, K: int | None) -> Batch:
        """Solve for each row of Y, into that of X, in one compiled loop."""
        from spcli.kernels import batches

        peaks = batches.peaks(Y := np.array(Y, order="C"))
        units = np.ldexp(1.0, np.clip(np.frexp(peaks)[1], -1000, 1000))
        Y /= units[:, None]
        noise_norm = self.options["noise_norm"]
        options = self.options | {"noise_norm": None if noise_norm is None else noise_norm / units}
        many = getattr(import_module(f"spcli.{self.solver.module}"), self.solver.many)
        batch = many(Phi.matrix, Y, X, K, **options)
        batch.iterations[peaks == 0] = -1
        batches.map_back(X, batch.histories, batch.iterations, units, np.full(X.shape[1], Phi.divisors), _DUST)
        return batch
