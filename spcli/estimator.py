"""`spcli.SparseRegression`: any solver as a scikit-learn estimator."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from spcli._utils.arrays import Array, doubles
from spcli.exceptions import InputError
from spcli.linalg.user_operators import entries_of
from spcli.recovery.recover import recover_with
from spcli.recovery.rows import Rows
from spcli.solvers.answers import Recovery

try:
    from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    raise ImportError("SparseRegression needs scikit-learn 1.6 or later; pip install 'spcli[sklearn]'") from None

_SPARSE_FORMS = ("csr", "csc")
_FLOATS = (np.float64, np.float32)


def _checked_weights(given: Any, samples: int) -> Array:
    weights = doubles("sample_weight", 1 if given is None else given)
    if weights.shape not in ((), (samples,)):
        raise InputError(f"sample_weight has shape {weights.shape}; give one for each of the {samples:,} samples")
    if not (np.isfinite(weights) & (weights >= 0)).all() or not weights.any():
        raise InputError("sample_weight is all zero, or has a value that is negative or not finite; mend it")
    return np.broadcast_to(weights, samples)


def _weighted_samples(X: Any, y: Array, weights: Array) -> tuple[Any, Array, Array]:
    """Drop the samples of no weight. In a wide table, merge the copies of a sample, as a bootstrap makes them.

    A copy's noise is the same, so any exact fit would pass for the truth.
    """
    kept = np.flatnonzero(weights)
    if kept.size <= 4 * X.shape[1]:
        keys = np.column_stack([csr_array(X) @ np.random.default_rng(0).random(X.shape[1]), y])[kept]
        _, first, copy_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        if first.size < X.shape[1]:  # the levels of a factor give as many samples as columns
            return X[kept[first]], y[kept[first]], np.bincount(copy_of.ravel(), weights[kept])
    return (X, y, weights) if kept.size == len(y) else (X[kept], y[kept], weights[kept])


class SparseRegression(MultiOutputMixin, RegressorMixin, BaseEstimator):  # type: ignore[misc]  # they have no types
    """`recover` as a scikit-learn regressor, for pipelines, `GridSearchCV` and PySINDy.

    It needs the extra `spcli[sklearn]`. `fit` takes `sample_weight`, as one over each sample's noise variance.

    Args:
        solver: The solver, as in `recover`, such as `"auto"`, `"sp"` or `"lasso(lam=0.1)"`.
        K: The number of non-zero coefficients of each target, for the solvers that use it.
        fit_intercept: Whether to fit a free intercept. If X has a constant column, that column takes it, and
            `predict` holds that column at its constant.
        options: A dict of any other keywords of `recover`, such as `{"nonnegative": True}`.

    Attributes:
        coef_: The fitted coefficient of each feature. With several targets, it has one such row for each.
        intercept_: The fitted intercept of each target.
        complexity: The number of non-zero coefficients and intercepts.
        n_iter_: The most iterations that a target took.
        recovery_: What `recover` returned, with its `doubts`.

    Example:
        >>> import numpy as np
        >>> import spcli
        >>> X = np.random.default_rng(0).standard_normal((20, 50))
        >>> model = spcli.SparseRegression().fit(X, 2 * X[:, 7] - 3 * X[:, 30] + 5)
        >>> model.coef_.nonzero()[0].tolist(), round(model.intercept_, 6)
        ([7, 30], 5.0)
    """

    # PySINDy's ensembles read these from the optimizer that they wrap.
    max_iter = 1
    copy_X = True

    _constant_column: tuple[int, float] | None = None

    def __init__(
        self,
        solver: str | Callable[..., Any] = "auto",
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

    @property
    def complexity(self) -> int:
        return int(np.count_nonzero(self.coef_) + np.count_nonzero(self.intercept_))

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "SparseRegression":
        X, y = validate_data(self, X, y, accept_sparse=_SPARSE_FORMS, dtype=_FLOATS, multi_output=True, y_numeric=True)
        options = dict(self.options or {})
        for option, parameter in (("intercept", "fit_intercept"), ("K", "K"), ("solver", "solver")):
            if option in options:
                raise InputError(f"options has {option}; give it as the parameter {parameter} instead")
        if "y_sigma" not in options:
            X, y, weights = _weighted_samples(X, y, _checked_weights(sample_weight, len(y)))
            options |= {"y_sigma": weights**-0.5} if (weights != 1).any() else {}
        elif sample_weight is not None:
            raise InputError("sample_weight and y_sigma both weigh the samples; drop one of them")
        scaling = {name: options.pop(name) for name in ("normalize", "column_norms") if name in options}
        options["intercept"] = self.fit_intercept
        names = list(getattr(self, "feature_names_in_", ()))
        self.recovery_ = found = recover_with(self.solver, X, y, self.K, options, is_table=True, names=names, **scaling)
        self._constant_column = Rows(X, y).constant_column() if self.fit_intercept else None
        self.n_iter_ = max(1, int(np.max(found.iterations)))
        if isinstance(found, Recovery) and y.ndim == 1:
            self.coef_, self.intercept_ = found.x, found.intercept
        else:
            each = [found] if isinstance(found, Recovery) else list(found)
            self.coef_ = np.array([own.x for own in each])
            self.intercept_ = np.array([own.intercept for own in each])  # type: ignore[assignment]
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse=_SPARSE_FORMS, dtype=float, reset=False)
        predicted: Array = X @ self.coef_.T + self.intercept_
        if self._constant_column:  # it holds the intercept, and may be a rare indicator that only now varies
            column, entry = self._constant_column
            change = entries_of(X[:, [column]]).ravel() - entry
            predicted -= np.multiply.outer(change, self.coef_[..., column])
        return predicted
