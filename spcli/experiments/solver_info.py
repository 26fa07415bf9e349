"""What tables and captions say of each solver, from the reports of its own solves."""

from collections.abc import Sequence

from spcli.design.choice import Choice, for_print, options_text
from spcli.design.grid import Point
from spcli.design.tables import SolverInfo
from spcli.engine.engine import Engine
from spcli.experiments.titles import options_in_words, solver_title
from spcli.solvers.registry import Solver
from spcli.solvers.report import Report


def told_K_text(factors: set[float | str]) -> str:
    if len(factors) > 1:
        return "a varied K"
    (factor,) = factors
    return "K" if factor in (1, "none") else f"{factor:g}·K"


def things_told(reports: set[Report], K: str = "K") -> tuple[str, ...]:
    """What a solver was given besides Φ and y, in any of these solves."""
    if any(report.given_support for report in reports):
        return ("the support",)
    has_prior = any(report.given_prior for report in reports)
    told = ["the prior"] if has_prior else []
    if any(report.given_K for report in reports):
        told.append(K)
    if any(report.given_noise for report in reports):
        told.append("the noise level" if has_prior else "‖e‖")
    if any(report.nonnegative for report in reports):
        told.append("x ≥ 0")
    if any(report.joint for report in reports):
        told.append("the shared support")
    if any(report.blocks for report in reports):
        told.append("the blocks")
    if any(report.given_examples for report in reports):
        told.append("examples")
    return tuple(told)


def _method_text(reports: set[Report], timed: bool) -> str:
    """How it ran, where its name does not say. That it was compiled matters only to a timing."""
    if any(report.plain for report in reports):
        return "plain NumPy"
    method = " or ".join(sorted({report.method for report in reports if report.method}))
    if timed and reports and all(report.compiled for report in reports):
        return f"compiled {method}".strip()
    return method


def iteration_text(solver: Solver, runs_through_rises: bool, method: str) -> str:
    if method == "splitting":
        return "a Douglas–Rachford step"
    if runs_through_rises:
        return "a pass after initialisation"
    return solver.iteration


def _title(solver: Choice[Solver], reports: set[Report]) -> str:
    if solver.has_own_label:
        return solver.users_title
    if any(report.given_prior for report in reports):
        return f"{solver.component.title} (true prior)"
    return solver_title(
        solver.component,
        in_noise=any(report.given_noise for report in reports),
        blocks=any(report.blocks for report in reports),
        joint=any(report.joint for report in reports),
    )


def _info(engine: Engine, points: Sequence[Point], index: int) -> SolverInfo:
    grid = engine.config.grid
    solver: Choice[Solver] = grid.solvers[index]
    reports: set[Report] = set()
    for point in points:
        if point.entrants[index] in engine.planned[point.model]:
            reports.update(
                report for report in engine.reports(point.model, point.entrants[index]) if not report.is_lost
            )
    entrants = [grid.entrants[entrant] for entrant in {point.entrants[index] for point in points}]
    method = _method_text(reports, grid.timed)
    options = options_text(for_print(solver.options))
    is_plain_l1 = solver.component.is_basis_pursuit and not any(entrant.choice.options for entrant in entrants)
    unmoved_by = grid.axes_that_miss(solver)
    if "iteration" in grid.design.axes and not any(report.gave_iterates for report in reports):
        unmoved_by.append("iteration")
    return SolverInfo(
        label=solver.label,
        title=_title(solver, reports),
        algorithm=solver.builtin,
        options=options,
        options_in_words=options_in_words(solver.component, for_print(solver.options)),
        title_hides_options=not solver.has_own_label,
        inferred=solver.inferred and bool(solver.options),
        is_bound=grid.is_bound(index),
        told=", ".join(things_told(reports, told_K_text({entrant.told_K for entrant in entrants}))),
        method=method,
        plain=any(report.plain for report in reports),
        iteration=iteration_text(solver.component, solver.options.get("rises") == "continue", method),
        is_plain_l1=is_plain_l1,
        tuned=list(grid.tuned[index]),
        unmoved_by=unmoved_by,
    )


def described(engine: Engine, points: Sequence[Point]) -> list[SolverInfo]:
    return [_info(engine, points, index) for index in range(len(engine.config.solvers))]
