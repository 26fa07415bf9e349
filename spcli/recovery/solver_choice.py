"""The solver that `recover` is asked for, built in or the user's own, and which keywords are its options."""

from collections.abc import Callable
from typing import Any, NamedTuple

from spcli._utils import parsers
from spcli._utils.arrays import AnyMatrix
from spcli._utils.components import Options
from spcli.exceptions import InputError
from spcli.linalg.user_operators import is_operator
from spcli.plugins.binding import bind, without_stated
from spcli.plugins.classes import Estimator, as_function
from spcli.plugins.loader import Loaded, Plugin, find, is_plugin
from spcli.plugins.signatures import signature_of
from spcli.recovery.system import FRAMING, LEFT_TO_ANY_PLUGIN
from spcli.solvers.builtin import BuiltinSolver
from spcli.solvers.prepared import PreparedSolver
from spcli.solvers.registry import SOLVERS, Solver, builtin
from spcli.solvers.solver import STRUCTURE
from spcli.solvers.trained import plugin_solver


def _solvers_that(has_trait: Callable[[Solver], bool]) -> str:
    return ", ".join(solver.name for solver in SOLVERS.values() if has_trait(solver) and not solver.is_bound)


class ChosenSolver(NamedTuple):
    name: str
    prepared: PreparedSolver
    options: dict[str, Any]
    framing: dict[str, Any]
    """The keywords that `system_of` gets, and the solver does not."""
    is_plain: bool = False
    """It runs on NumPy's primitives."""
    keeps_columns: bool = False
    """Scaling the columns would change what it minimises."""
    builtin: Solver | None = None
    fits_intercept: bool = False
    """It does so itself, and gets the rows as the user has them."""

    def require_suitable(self, Phi: AnyMatrix, K: int | None) -> None:
        if (solver := self.builtin) is None:
            return
        if solver.under(self.options).shown == "prior":
            raise InputError(
                f"{solver.name} needs a prior; give density and variance, or use em-vamp, which learns one"
            )
        if solver.shown == "support":
            raise InputError(
                f"{solver.name} needs the true support, so it exists in sweeps alone; use a solver such as auto"
            )
        if K is None and solver.needs_K:
            others = _solvers_that(lambda other: not other.needs_K)
            raise InputError(f"{solver.name} needs K; give it, or use a solver that does not: {others}")
        if not solver.takes_operators and is_operator(Phi):
            others = _solvers_that(lambda other: other.takes_operators)
            raise InputError(f"{solver.name} cannot take a matrix-free Phi; pass an array, or use one of {others}")

    def without_kernels(self) -> "ChosenSolver":
        """The same solver on NumPy's primitives, if it has no other need of kernels."""
        if not (self.builtin and (self.builtin.is_greedy or self.name == "auto")):
            return self
        return self._replace(prepared=BuiltinSolver(self.builtin, self.options, plain=True), is_plain=True)


def _for_nonnegative(framing: dict[str, Any]) -> dict[str, Any]:
    if framing.get("basis") is not None:
        raise InputError("nonnegative would bind the coefficients in the basis, and not the signal; drop one of them")
    return framing | {"real": True}


def _builtin(solver: Solver, given: Options) -> ChosenSolver:
    options, framing = {}, {}
    for typed, value in given.items():
        name = solver.option_named(typed) or typed
        is_no_structure = name in STRUCTURE and (value is None or value is False)  # which any solver honours
        if name in FRAMING:
            framing[name] = value
        elif not is_no_structure:
            options[name] = value
    prepared = BuiltinSolver(solver, options)
    if "nonnegative" in options and parsers.boolean(options["nonnegative"]):
        framing = _for_nonnegative(framing)
    # The objective for a sampled grid must be the same at any size.
    keeps_columns = solver.in_users_units or "weights" in options or ("sampling" in framing and not solver.is_greedy)
    return ChosenSolver(solver.name, prepared, options, framing, keeps_columns=keeps_columns, builtin=solver)


def _plugin(loaded: Loaded, name: str, given: Options) -> ChosenSolver:
    signature = signature_of(loaded.function)
    options, stated = without_stated(signature, given)
    is_estimator = isinstance(loaded.function, Estimator)
    fits_intercept = is_estimator and options.get("fit_intercept", getattr(loaded.function, "fits_intercept", False))
    if fits_intercept:
        fits_intercept = options.get("y_sigma") is None  # its own would be wrong for weighted rows
        options |= {"intercept": True, "fit_intercept": fits_intercept}
    binding = bind(signature, name, options, stated)
    for keyword in STRUCTURE.keys() & options.keys():
        if not binding.takes(keyword):
            raise InputError(f"{name} cannot honour {keyword}; add that keyword to it, or drop it")
    its_own = [*binding.keywords, *(LEFT_TO_ANY_PLUGIN if signature.takes_any_option else ())]
    framing = {key: options.pop(key) for key in FRAMING if key in options and key not in its_own}
    binding.require(name, options)
    binding.announce(name, options)
    if options.get("nonnegative") and not binding.takes("real"):
        framing = _for_nonnegative(framing)
    prepared = plugin_solver(loaded, options, binding)
    return ChosenSolver(name, prepared, options, framing, keeps_columns=is_estimator, fits_intercept=fits_intercept)


def chosen_solver(solver: Any, options: Options) -> ChosenSolver:
    """Find the solver that a name, a file or a function stands for, and check its options."""
    if isinstance(solver, str) and solver not in SOLVERS:
        solver, inline = parsers.name_and_options(solver.strip())
        options = inline | dict(options)
    if not (isinstance(solver, Plugin) or is_plugin(solver)):
        return _builtin(builtin(solver), options)
    solver = as_function(solver)
    if callable(solver):
        return _plugin(Loaded(solver), getattr(solver, "__name__", "the solver"), options)
    plugin = find(solver, options=options) if isinstance(solver, str) else solver
    return _plugin(plugin.load(), plugin.label, options)
