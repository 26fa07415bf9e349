"""Tell a user that a solver failed, and how to get that very problem back."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any

from spcli.config.choice import located_from
from spcli.config.models import Config
from spcli.engine.run import Sweep
from spcli.errors import counted
from spcli.problems.point import Point


def _problem_call(config: Config, point: Point, trial: int) -> str:
    arguments: dict[str, Any] = {"m": point.m, "N": point.N, "K": point.K}
    for kind in ("signal", "matrix"):
        choice = next(c for c in config.problem_choices if (c.kind, c.source) == (kind, getattr(point, kind)))
        name = choice.builtin or located_from(Path())(choice) + (f":{choice.plugin.name}" if choice.plugin else "")
        options = json.loads(getattr(point, f"{kind}_options") or "{}")
        arguments[kind] = {"name": name, "options": options} if options else name
    arguments |= {"seed": point.seed, "trial": trial}
    for field in fields(Point):
        if field.name not in arguments and "options" not in field.name and getattr(point, field.name) != field.default:
            arguments[field.name] = getattr(point, field.name)
    return f"spcli.problem({', '.join(f'{name}={value!r}' for name, value in arguments.items())})"


def failure_reports(sweep: Sweep) -> tuple[int, list[str]]:
    """The number of solves that were errors, and for each solver that had any the story of its first."""
    total, reports = 0, []
    for index, choice in enumerate(sweep.config.entrants):
        counts = {
            point: sum(count for _, count in errors)
            for point, wanted in sweep.planned.items()
            if index in wanted and (errors := sweep.store.errors(*sweep.keys(point, index), wanted[index]))
        }
        if counts:
            point = next(iter(counts))
            trial, error = sweep.store.first_error(*sweep.keys(point, index))
            summary, _, traceback = error.partition("\n")
            total += sum(counts.values())
            reports.append(
                f"{choice.label} failed in {counted(sum(counts.values()), 'trial')}. The first:\n"
                f"{traceback.strip() or summary}\nTo get that problem back in Python:\n"
                f"    import spcli\n    p = {_problem_call(sweep.config, point, trial)}\n"
                "    Phi, y, K = p.Phi, p.y, p.K"
            )
    return total, reports
