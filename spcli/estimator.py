"""`spcli.SparseRegression`: any solver as a scikit-learn estimator."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from spcli._utils.arrays import Array
from spcli.exceptions import InputError
from spcli.recovery.recover import recover
from spcli.solvers.answers import Recoveries

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    raise ImportError("SparseRegression needs scikit-learn 1.6 or later; pip install 'spcli[sklearn]'") from None

_SPARSE_FORMS = ("csr", "csc")


class SparseRegression(MultiOutputMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]  # they have no types
    """`recover` as a scikit-learn regressor, for pipelines, `GridSearchCV` and PySINDy.

    It needs the extra `spcli[sklearn]`.

    Args:
        solver: The solver, as in `recover`, such as `"sp"`, `"auto"` or `"lasso(lam=0.1)"`.
        K: The number of non-zero coefficients of each target, for the solvers that use it.
        fit_intercept: Whether to fit a free intercept.
        options: A dict of any other keywords of `recover`, such as `{"nonnegative": True}`.

    Attributes:
        coef_: The fitted coefficient of each feature. With several targets, it has one such row for each.
        intercept_: The fitted intercept of each target.
        recovery_: What `recover` returned, with its `doubts`.

    Example:
        >>> import numpy as np
        >>> import spcli
        >>> X = np.random.default_rng(0).standard_normal((20, 50))
        >>> model = spcli.SparseRegression(K=2).fit(X, 2 * X[:, 7] - 3 * X[:, 30] + 5)
        >>> model.coef_.nonzero()[0].tolist(), round(model.intercept_, 6)
        ([7, 30], 5.0)
    """

    def __init__(
        self,
        solver: str | Callable[..., Any] = "sp",
        K: int | None = None,
        fit_intercept: bool = True,
        options: Mapping[str, Any] | None = None,
    ) -> None:
        self.solver = solver
        self.K = K
        self.fit_intercept = fit_intercept
        self.options = options

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def fit(self, X: Any, y: Any) -> "SparseRegression":
        X, y = validate_data(self, X, y, accept_sparse=_SPARSE_FORMS, dtype=float, multi_output=True, y_numeric=True)
        for option, parameter in (("intercept", "fit_intercept"), ("K", "K"), ("solver", "solver")):
            if option in (self.options or {}):
                raise InputError(f"options has {option}; give it as the parameter {parameter} instead")
        found = recover(X, y, self.K, self.solver, intercept=self.fit_intercept, **(self.options or {}))
        self.recovery_ = found
        if y.ndim == 1:
            self.coef_, self.intercept_ = found.x, found.intercept
        else:
            each = list(found) if isinstance(found, Recoveries) else [found]
            self.coef_ = np.array([own.x for own in each])
            self.intercept_ = np.array([own.intercept for own in each])
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse=_SPARSE_FORMS, dtype=float, reset=False)
        predicted: Array = X @ self.coef_.T + self.intercept_
        return predicted
