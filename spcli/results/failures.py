"""Tell a user that a solver failed, and how to get that very problem back."""

from pathlib import Path
from typing import Any, NamedTuple

from spcli.design.choice import Choice, located_from
from spcli.design.grid import Point
from spcli.engine.engine import Engine
from spcli.exceptions import counted
from spcli.metrics.registry import Metric


class Failures(NamedTuple):
    solver_errors: int
    metric_errors: int
    stories: list[str]
    """For each solver that had any error, that of its first."""


def error_summary(record: dict[str, Any]) -> str:
    """Of a run's run.json."""
    parts = []
    if record["solves"]["errors"]:
        parts.append(f"{counted(record['solves']['errors'], 'solve')} gave an error")
    if record["metric_errors"]:
        parts.append(f"a metric failed {counted(record['metric_errors'], 'time')}")
    return ", and ".join(parts)


def _problem_call(point: Point, trial: int) -> str:
    model, here = point.model, located_from(Path())
    arguments: dict[str, object] = {
        **model.sizes,
        **{own.kind.name: own.as_setting(here) for own in (point.signal, point.matrix)},
    }
    arguments |= {"seed": model.seed, "trial": trial}
    if point.noise.builtin != "gaussian":
        arguments[point.noise.kind.name] = point.noise.as_setting(here)
    arguments |= model.further_settings()
    return f"spcli.problem({', '.join(f'{name}={value!r}' for name, value in arguments.items())})"


def _story(engine: Engine, point: Point, entrant: int, count: int) -> str:
    trial, error = engine.store.first_error(engine.pair(point.model, entrant))
    summary, _, traceback = error.partition("\n")
    return (
        f"{engine.entrants[entrant].label} failed in {counted(count, 'trial')}. The first:\n"
        f"{traceback.strip() or summary}\nTo get that problem back in Python:\n"
        f"    import spcli\n    p = {_problem_call(point, trial)}\n"
        "    Phi, y, K = p.Phi, p.y, p.K"
    )


def _metric_errors(engine: Engine, metric: Choice[Metric]) -> list[str]:
    errors = []
    for model, wanted in engine.planned.items():
        for entrant in wanted.keys() & range(len(engine.config.grid.entrants)):
            errors += engine.outcomes(model, entrant).score_errors(metric.score_key)
    return errors


def failures(engine: Engine) -> Failures:
    solver_errors = metric_errors = 0
    stories = []
    for metric in engine.config.grid.metrics:
        messages = _metric_errors(engine, metric) if metric.plugin else []
        if messages:
            metric_errors += len(messages)
            count = counted(len(messages), "trial")
            stories.append(
                f"the metric {metric.label} failed in {count}, which it leaves out. The first: {messages[0]}"
            )
    for entrant in range(len(engine.config.grid.entrants)):
        counts = {}
        for model, wanted in engine.planned.items():
            errors = engine.store.errors(engine.pair(model, entrant), wanted.get(entrant, 0))
            if errors:
                counts[model] = sum(count for _, count in errors)
        if counts:
            solver_errors += sum(counts.values())
            stories.append(_story(engine, engine.points[next(iter(counts))], entrant, sum(counts.values())))
    return Failures(solver_errors, metric_errors, stories)
