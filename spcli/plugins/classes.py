"""Solvers that are classes: scikit-learn's estimators, and those that are trained. Each is given a function's face."""

import copy
import inspect
import sys
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from spcli.exceptions import InputError
from spcli.plugins.signatures import Argument, Function, Signature, signature_of

_SPARSITY_PARAMETERS = ("n_nonzero_coefs", "support_size")  # scikit-learn's and abess's
_ROWS = 1024  # of the identity matrix, that a model predicts at once


def _class_of(given: object) -> type:
    return given if isinstance(given, type) else type(given)


def _without_self(method: Function) -> Signature:
    signature = signature_of(method)
    return signature._replace(arguments=signature.arguments[1:])


def _constructor(given: object) -> Signature:
    """An instance has been through its own."""
    constructor = inspect.getattr_static(given, "__init__")
    if not isinstance(given, type) or constructor is object.__init__:
        return Signature()
    return _without_self(constructor)


def is_estimator(given: object) -> bool:
    return hasattr(given, "fit") and hasattr(given, "get_params")


def _coefficients(estimator: Any, Phi: Any) -> Any:
    """Of a fitted model. Those of a pipeline or a search are read from its predictions, in the units of Φ."""
    import numpy as np

    if hasattr(estimator, "coef_"):
        return estimator.coef_.T
    N = Phi.shape[1]
    constant = estimator.predict(np.zeros((1, N)))
    steps = (np.eye(min(_ROWS, N - start), N, start) for start in range(0, N, _ROWS))
    x = np.concatenate([estimator.predict(rows) for rows in steps]) - constant
    x[np.abs(x) <= 8 * np.finfo(float).eps * np.abs(constant)] = 0  # rounding, which would count as support
    predicted = estimator.predict(Phi)
    if np.linalg.norm(Phi @ x + constant - predicted) > 1e-6 * np.linalg.norm(predicted):
        raise InputError(
            f"{type(estimator).__name__} has no coef_, and its predictions are not linear; use a linear model"
        )
    return x


class Estimator:
    """A linear regressor with scikit-learn's interface. Its parameters are the options; an instance keeps its own."""

    def __init__(self, given: Any) -> None:
        self._given = given
        self._is_class = isinstance(given, type)
        self.__name__ = _class_of(given).__name__
        library = sys.modules.get(_class_of(given).__module__.partition(".")[0])
        self.version = str(getattr(library, "__version__", ""))
        self._parameters = _without_self(inspect.getattr_static(given, "__init__")).arguments
        self._names = [parameter.name for parameter in self._parameters]
        self._made_with = {} if self._is_class else {name: getattr(given, name, None) for name in self._names}
        self.fits_intercept = bool(self._made_with.get("fit_intercept"))

    @property
    def signature(self) -> Signature:
        arguments = [Argument("Phi", is_required=True), Argument("y", is_required=True)]
        options = []
        for parameter in self._parameters:
            if parameter.name not in _SPARSITY_PARAMETERS:
                is_required = self._is_class and parameter.is_required
                options.append(Argument(parameter.name, by_position=False, is_required=is_required))
            elif self._made_with.get(parameter.name) is None:
                arguments.append(Argument(parameter.name))
            else:
                options.append(Argument(parameter.name, by_position=False, is_fixed=True))
        if "positive" in self._names:
            options.append(Argument("nonnegative", by_position=False))
        if self.__name__.startswith("MultiTask"):
            options.append(Argument("joint", by_position=False))
        return Signature((*arguments, *options))

    def __call__(self, Phi: Any, y: Any, K: int | None = None, /, **options: Any) -> SimpleNamespace:
        options.pop("joint", None)
        if options.pop("nonnegative", False):
            options.setdefault("positive", True)
        if K is not None:
            options |= {name: K for name in _SPARSITY_PARAMETERS if name in self._names}
        if self._is_class:
            no_intercept = {"fit_intercept": False} if "fit_intercept" in self._names else {}
            estimator = self._given(**(no_intercept | options))
        else:
            estimator = copy.deepcopy(self._given)
            estimator.set_params(**options)
        estimator.fit(Phi, y)
        return SimpleNamespace(x=_coefficients(estimator, Phi), iterations=getattr(estimator, "n_iter_", None))


def _is_trainable(given: object) -> bool:
    own = _class_of(given)
    is_a_solver = any("__call__" in vars(base) for base in own.__mro__)
    prepare = getattr(own, "prepare", None)
    return is_a_solver and callable(prepare) and len(_without_self(prepare).arguments) >= 2


class Trainable:
    """A class or an instance with `prepare(Phi, examples)` and `__call__`. `solvers/trained.py` runs it."""

    def __init__(self, given: Any) -> None:
        self._given = given
        self.__name__ = _class_of(given).__name__
        self._constructor = _constructor(given)
        self._call = _without_self(_class_of(given).__call__)

    @property
    def signature(self) -> Signature:
        """The constructor's arguments are options too."""
        more = [
            argument._replace(by_position=False)
            for argument in self._constructor.arguments
            if argument.name not in self._call.names
        ]
        return self._call._replace(
            arguments=(*self._call.arguments, *more),
            takes_any_option=self._call.takes_any_option or self._constructor.takes_any_option,
        )

    def _is_for_the_constructor(self, option: str) -> bool:
        if option in self._constructor.names:
            return True
        return self._constructor.takes_any_option and option not in self._call.names

    def new(self, options: Mapping[str, Any]) -> Any:
        if not isinstance(self._given, type):
            return copy.deepcopy(self._given)
        return self._given(**{name: value for name, value in options.items() if self._is_for_the_constructor(name)})

    def solve(self, instance: Any, /, *positional: Any, **keywords: Any) -> Any:
        own = {
            name: value
            for name, value in keywords.items()
            if name in self._call.names or not self._is_for_the_constructor(name)
        }
        return instance(*positional, **own)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        raise InputError(f"{self.__name__} has prepare and __call__, so it is a solver; give a function here")


def as_function(given: Any) -> Any:
    if is_estimator(given) and (isinstance(given, type) or not callable(given)):
        return Estimator(given)
    return Trainable(given) if _is_trainable(given) else given
