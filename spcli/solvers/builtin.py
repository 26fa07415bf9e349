"""A built-in solver as a prepared solver.

It imports SciPy and the kernels that every solver needs, so that no clock sees them load or compile.
"""

import time
from collections.abc import Sequence
from typing import Any

import scipy.linalg  # noqa: F401

from spcli._utils.arrays import Array
from spcli._utils.components import Options
from spcli.linalg.kernels import columns, projection, selection  # noqa: F401
from spcli.linalg.scaling import Scaled
from spcli.linalg.structure import Structure
from spcli.linalg.user_operators import stacked
from spcli.solvers.answers import BareAnswer, Estimate
from spcli.solvers.call import Call
from spcli.solvers.prepared import PreparedSolver, Told
from spcli.solvers.prior import Prior
from spcli.solvers.report import Report
from spcli.solvers.solver import Solver


class BuiltinSolver(PreparedSolver):
    def __init__(self, solver: Solver, options: Options, *, plain: bool = False) -> None:
        self.call = Call(solver, options)
        solver.preload()
        self._solver = self.call.solver
        self._plain = plain

    def structure(self, y: Array, told: Told) -> Structure:
        N = self.forms.Phi.shape[1]
        return self.call.structure(N, y, nonnegative=told.nonnegative, joint=told.joint, block=told.block)

    def is_joint(self, y: Array, told: Told) -> bool:
        return self.structure(y, told).joint

    def _system(self, y: Array, structure: Structure, prior: Prior | None = None) -> tuple[Scaled, Array]:
        """A real x is sought in the real and imaginary parts of complex data."""
        complex_y = y.dtype.kind == "c"
        if complex_y and (self.call.real or structure.nonnegative or (prior and not prior.is_complex)):
            return self.forms.scaled(complex_y=False, real_x=True, plain=self._plain), stacked(y)
        return self.forms.scaled(complex_y=complex_y, plain=self._plain), y

    def _solve_whole(self, y: Array, told: Told) -> tuple[Estimate, float]:
        structure = self.structure(y, told)
        Phi, y = self._system(y, structure, told.prior)
        more: dict[str, Any] = {}
        if told.noise_norm is not None:
            more["noise_norm"] = told.noise_norm
        if told.support is not None:
            more["support"] = told.support
        if told.prior is not None:
            more["prior"] = told.prior
        if told.callback is not None and self._solver.has_iterates:
            more["callback"] = told.callback
        method = ""
        compiled = self._solver.compiled and Phi.matrix.compiled
        try:
            start = time.perf_counter()
            estimate = self.call(Phi, y, told.K, structure, **more)
            seconds = time.perf_counter() - start
            method = estimate.method
            compiled = compiled and estimate.compiled
        finally:
            self.report = Report(
                given_K=told.K is not None and self._solver.uses_K,
                given_noise=bool(told.noise_norm),
                given_support=told.support is not None,
                given_prior=told.prior is not None,
                nonnegative=structure.nonnegative,
                joint=structure.joint,
                blocks=structure.block > 1,
                method=method,
                compiled=compiled,
                plain=self._plain,
            )
        return estimate, seconds

    def solve_rows(self, Y: Array, Ks: Sequence[int | None], noise_norms: Sequence[float | None]) -> list[BareAnswer]:
        """For each row of a real Y, told its K and its noise norm alone. It makes no report."""
        structure = self.structure(Y[0], Told())
        Phi, Y = self._system(Y, structure)
        return self.call.for_rows(Phi, Y, Ks, noise_norms, structure)
