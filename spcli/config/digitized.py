"""A sweep as the reader of digitized curves needs to know it."""

from collections.abc import Sequence

from spcli.design.choice import Choice
from spcli.design.design import Design
from spcli.design.grid import cell_of
from spcli.published.frame import Frame, SolverNames
from spcli.solvers.registry import SOLVERS, Solver


def frame_of(design: Design, solvers: Sequence[Choice[Solver]]) -> Frame:
    """The curves show the first metric."""
    return Frame(
        axes={name: [cell_of(value) for value in listed] for name, listed in design.axes.items()},
        fixed={name: cell_of(value) for name, value in design.fixed.items()},
        solvers=[SolverNames(solver.label, solver.builtin or "") for solver in solvers],
        algorithms={name: solver.title for name, solver in SOLVERS.items()},
        is_rate=design.metrics[0].component.is_rate,
    )
