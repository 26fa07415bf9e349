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


class Estimator:
    """A linear regressor with scikit-learn's interface, as a class or an instance. Its parameters are the options."""

    def __init__(self, given: Any) -> None:
        self._given = given
        self.__name__ = _class_of(given).__name__
        library = sys.modules.get(_class_of(given).__module__.partition(".")[0])
        self.version = str(getattr(library, "__version__", ""))
        self._parameters = _without_self(inspect.getattr_static(given, "__init__")).arguments
        self._names = [parameter.name for parameter in self._parameters]

    @property
    def signature(self) -> Signature:
        is_class = isinstance(self._given, type)
        arguments = [Argument("Phi", is_required=True), Argument("y", is_required=True)]
        options = []
        for parameter in self._parameters:
            is_set = not is_class and getattr(self._given, parameter.name, None) is not None
            if parameter.name in _SPARSITY_PARAMETERS and not is_set:
                arguments.append(Argument(parameter.name))
            else:
                is_required = is_class and parameter.is_required
                options.append(Argument(parameter.name, by_position=False, is_required=is_required))
        if "positive" in self._names:
            options.append(Argument("nonnegative", by_position=False))
        return Signature((*arguments, *options))

    def __call__(self, Phi: Any, y: Any, K: int | None = None, /, **options: Any) -> SimpleNamespace:
        if options.pop("nonnegative", False):
            options.setdefault("positive", True)
        if "fit_intercept" in self._names:
            options.setdefault("fit_intercept", False)
        if K is not None:
            options |= {name: K for name in _SPARSITY_PARAMETERS if name in self._names}
        if isinstance(self._given, type):
            estimator = self._given(**options)
        else:
            estimator = copy.deepcopy(self._given).set_params(**options)
        estimator.fit(Phi, y)
        if not hasattr(estimator, "coef_"):
            raise InputError(f"{self.__name__} has no coef_ once it is fitted; use a linear model")
        return SimpleNamespace(x=estimator.coef_.T, iterations=getattr(estimator, "n_iter_", None))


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
