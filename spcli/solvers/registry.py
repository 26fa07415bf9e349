"""The built-in solvers by name. To add one, declare it in its own file and name that file here."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import import_module

from spcli._utils import parsers
from spcli._utils.time_limit import TIME_LIMIT
from spcli.exceptions import unknown
from spcli.solvers.solver import Solver as Solver

# Each of these modules declares its solver as a constant: `em-vamp` is `EM_VAMP`.
_MODULES = {
    "sp": "greedy.sp",
    "l1": "convex.l1",
    "l1-cvxpy": "convex.l1_cvxpy",
    "omp": "greedy.omp",
    "romp": "greedy.romp",
    "cosamp": "greedy.cosamp",
    "stomp": "greedy.stomp",
    "htp": "greedy.htp",
    "niht": "greedy.niht",
    "gomp": "greedy.gomp",
    "ols": "greedy.ols",
    "samp": "greedy.samp",
    "irls": "convex.irls",
    "lasso": "convex.lasso",
    "em-vamp": "bayesian.em_vamp",
    "sbl": "bayesian.sbl",
    "iht": "greedy.iht",
    "ghtp": "greedy.ghtp",
    "amp": "first_order.amp",
    "ista": "first_order.proximal",
    "fista": "first_order.proximal",
    "reweighted-l1": "nonconvex.reweighted_l1",
    "l1-l2": "nonconvex.l1_l2",
    "mcp": "nonconvex.concave",
    "scad": "nonconvex.concave",
    "elastic-net": "convex.elastic_net",
    "vamp": "bayesian.vamp",
    "sl0": "nonconvex.sl0",
    "nhtp": "greedy.nhtp",
    "auto": "auto",
    "oracle": "oracle",
}


class _Solvers(Mapping[str, Solver]):
    """A solver's file is imported when it is first looked up, so that `--help` does not wait for NumPy."""

    def __init__(self) -> None:
        self._imported: dict[str, Solver] = {}

    def __getitem__(self, name: str) -> Solver:
        if name not in self._imported:
            with TIME_LIMIT.paused():
                module = import_module(f"spcli.solvers.{_MODULES[name]}")
            self._imported[name] = replace(getattr(module, name.upper().replace("-", "_")), peers=self)
        return self._imported[name]

    def __contains__(self, name: object) -> bool:
        return name in _MODULES

    def __iter__(self) -> Iterator[str]:
        return iter(_MODULES)

    def __len__(self) -> int:
        return len(_MODULES)


SOLVERS: Mapping[str, Solver] = _Solvers()


def builtin(name: object) -> Solver:
    solver = SOLVERS.get(str(name)) or SOLVERS.get(parsers.folded(name))
    if solver is None:
        raise unknown("solver", name, SOLVERS)
    return solver
