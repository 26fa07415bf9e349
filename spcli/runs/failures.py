"""Tell a user that a solver failed, and how to get that very problem back."""

from typing import Any

from spcli.config.models import Config
from spcli.errors import counted
from spcli.problems.draw import Cell
from spcli.engine.run import Sweep


def _problem_call(config: Config, cell: Cell, trial: int) -> str:
    arguments: dict[str, Any] = {"m": cell.m, "N": cell.N, "K": cell.K, "signal": cell.signal}
    arguments |= {"matrix": config.matrix.reference or config.matrix.name, "seed": cell.seed, "trial": trial}
    arguments |= {"decay": cell.decay} if cell.decay else {}
    arguments |= {"perturbation": cell.perturbation, "level": cell.level} if cell.perturbation else {}
    return f"spcli.problem({', '.join(f'{name}={value!r}' for name, value in arguments.items())})"


def failure_reports(sweep: Sweep) -> tuple[int, list[str]]:
    """The number of solves that were errors, and for each solver that had any the story of its first."""
    total, reports = 0, []
    for place, choice in enumerate(sweep.config.solvers):
        counts = {
            cell: sum(count for _, count in errors)
            for cell, wanted in sweep.planned.items()
            if place in wanted and (errors := sweep.store.errors(*sweep.keys(cell, place), wanted[place]))
        }
        if counts:
            cell = next(iter(counts))
            trial, error = sweep.store.first_error(*sweep.keys(cell, place))
            summary, _, traceback = error.partition("\n")
            total += sum(counts.values())
            reports.append(
                f"{choice.label} failed in {counted(sum(counts.values()), 'trial')}. The first:\n"
                f"{traceback.strip() or summary}\nTo get that problem back in Python:\n"
                f"    import spcli\n    p = {_problem_call(sweep.config, cell, trial)}\n"
                "    Phi, y, K = p.Phi, p.y, p.K"
            )
    return total, reports
