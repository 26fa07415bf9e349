"""The residual at which a greedy solver stops, and the answer that it then gives."""

from spcli.arrays import Array, norm
from spcli.solvers.contract import ZERO, Estimate, Stop
from spcli.solvers.matrix import Fit, Matrix

# Without K, a tolerance or a noise norm: exact up to data that was saved with six digits.
_DEFAULT_TOLERANCE = 1e-5


class Goal:
    """A residual norm that is small enough."""

    def __init__(self, y: Array, tol: float | None = None, noise_norm: float | None = None) -> None:
        self.y_norm = norm(y)
        self.residual_norm = max(max(ZERO, tol or 0.0) * self.y_norm, noise_norm or 0.0)

    @classmethod
    def given(cls, y: Array, K: int | None, tol: float | None, noise_norm: float | None) -> "Goal":
        nothing_given = K is None and tol is None and noise_norm is None
        return cls(y, _DEFAULT_TOLERANCE if nothing_given else tol, noise_norm)

    def met_by(self, fit: Fit) -> bool:
        return fit.residual_norm <= self.residual_norm

    def stop(self, residual_norm: float, otherwise: Stop) -> Stop:
        if residual_norm <= ZERO * self.y_norm:
            return Stop.ZERO_RESIDUAL
        return Stop.TOLERANCE if residual_norm <= self.residual_norm else otherwise

    def answer(self, Phi: Matrix, fit: Fit, history: list[float], otherwise: Stop) -> Estimate:
        """The estimate of `fit`; `otherwise` is the reason for stopping if the goal is not met."""
        x = Phi.spread(fit.T, fit.coefficients)
        return Estimate(x, len(history) - 1, history, self.stop(fit.residual_norm, otherwise))
