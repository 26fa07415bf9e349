"""Run a built-in solver with a callback, on problems that no scaling changes."""

from types import SimpleNamespace

import numpy as np

import spcli
from spcli.solvers.builtin import BuiltinSolver
from spcli.solvers.forms import Forms
from spcli.solvers.prepared import Told
from spcli.solvers.registry import SOLVERS

# Outside an experiment, these need options.
STATED = {"vamp": {"density": 0.1, "variance": 1}}


class Enough(BaseException):
    pass


def with_unit_columns(**settings):
    p = spcli.problem(**settings)
    norms = np.linalg.norm(p.Phi, axis=0)
    return SimpleNamespace(Phi=p.Phi / norms, x=p.x * norms, y=p.y)


def prepared_for(name, options, Phi, normalize=False):
    prepared = BuiltinSolver(SOLVERS[name], options)
    prepared.prepare(Forms(Phi, normalize=normalize))
    return prepared


def traced(name, options, Phi, y, K, *, most=None, normalize=False):
    """The iterates, and the solution unless the callback ended the solve at the `most`-th."""
    iterates = []

    def callback(x):
        iterates.append(x)
        if len(iterates) == most:
            raise Enough

    try:
        return iterates, prepared_for(name, options, Phi, normalize).solve(y, Told(K=K, callback=callback))
    except Enough:
        return iterates, None
