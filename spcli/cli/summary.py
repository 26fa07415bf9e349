"""What a finished run prints."""

from collections import Counter

from spcli.cli.console import print_table
from spcli.design.tables import Tables
from spcli.exceptions import counted
from spcli.registry import EXPERIMENTS
from spcli.results.paper_tables import verdicts
from spcli.results.result import Result

_MOST_ROWS = 60


def print_tables(experiment: str, tables: Tables) -> None:
    # With inferred rules, a solver is another algorithm than the one of its name.
    names: dict[object, object] = {
        own.label: f"{own.label} (inferred)" for own in tables[experiment].solvers if own.inferred
    }
    for headings, rows, _, highlights in [EXPERIMENTS[experiment].summary(tables), *verdicts(tables)]:
        chosen = [rows[index] for index in highlights] or rows[:_MOST_ROWS]
        shown = [[names.get(cell, cell) for cell in row] for row in chosen]
        print_table([str(names.get(heading, heading)) for heading in headings], shown)
        more = len(rows) - len(chosen)
        print(f"… and {more:,} more rows; `spcli table` prints them all" if more > 0 else "")


def print_summary(result: Result) -> None:
    experiment, tables = result.record["experiment"], result._described
    print_tables(experiment, tables)
    for line in result.conclusions:
        print(line)
    rules = "; ".join(f"{solver.label}: {solver.options}" for solver in tables[experiment].solvers if solver.inferred)
    if rules:
        print(f"rules inferred from the published figure, and not the algorithms as printed: {rules}")
    has_run = result.record["solver_seconds"]
    if any(own.algorithm == "romp" and not own.options and own.label in has_run for own in tables[experiment].solvers):
        print(
            "romp is ROMP as its authors ran it. It is another algorithm than the romp of `--solvers published`, the "
            "default of phase-transition, whose rules were inferred from Figure 2 and recover far more"
        )
    if bounds := [own.label for own in tables[experiment].solvers if own.is_bound and own.tuned]:
        print(f"oracle tuning, which looks at the true signal and wins no comparison: {', '.join(bounds)}")
    checks = result.record["cvxpy_agreement"]
    if checks["agreed"] < checks["checked"] or checks["unchecked"] or checks["fallbacks"]:
        unchecked = (
            f"; {counted(checks['unchecked'], 'check')} gave no answer, or a worse one" if checks["unchecked"] else ""
        )
        print(
            f"l1 and CVXPY agree on {checks['agreed']:,} of {counted(checks['checked'], 'optimal value')}; "
            f"{counted(checks['fallbacks'], 'trial')} fell back to CVXPY{unchecked}"
        )
    for label, done in result.record["preparations"].items():
        print(f"{label} was prepared {counted(done['count'], 'time')}, in {done['seconds']:g} s apart from its solves")


def work_done(result: Result) -> str:
    solves = result.record["solves"]
    stored = solves["wanted"] - solves["computed"]
    return f"{counted(solves['computed'], 'solve')} computed and {stored:,} reused in {result.record['seconds']:g} s"


def headlines(result: Result) -> list[str]:
    """Say in a line how one of a paper's experiments came out, and what any edit did."""
    verdicts = Counter(row["verdict"] for row in result.tables.get("published", []))
    against = ", ".join(f"{count} × {verdict}" for verdict, count in verdicts.items())
    first = [f"Against the published curves: {against}."] if verdicts else result.conclusions[:1]
    return list(dict.fromkeys([*first, *result._edits]))
