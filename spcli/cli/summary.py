"""What a finished run prints."""

from spcli.errors import counted
from spcli.experiments.experiment import Summary, Tables
from spcli.experiments.registry import EXPERIMENTS
from spcli.report.console import print_table
from spcli.runs.runner import Result

_MOST_ROWS = 60


def summaries(experiment: str, tables: Tables) -> list[Summary]:
    """The main results, and the verdicts if there are any."""
    found = [EXPERIMENTS[experiment].summary(tables)]
    if verdicts := tables.get("published"):
        columns = [column for column in verdicts[0] if column not in ("test", "metric")]
        found.append(
            Summary([name.replace("_", " ") for name in columns], [[row[c] for c in columns] for row in verdicts])
        )
    return found


def print_summary(result: Result) -> None:
    experiment = result.record["experiment"]
    for headings, rows in summaries(experiment, result.tables):
        print_table(headings, rows[:_MOST_ROWS])
        print(
            f"… and {len(rows) - _MOST_ROWS:,} more rows; `spcli table` prints them all"
            if len(rows) > _MOST_ROWS
            else ""
        )
    described = result.tables.get(f"{experiment}-solvers") or result.tables[experiment]
    if inferred := {row["solver"]: row["options"] for row in described if row.get("rules")}:
        rules = "; ".join(f"{label}: {options}" for label, options in inferred.items())
        print(f"rules inferred from the published figure, and not the algorithms as printed: {rules}")
    checks, solves = result.record["cvxpy_agreement"], result.record["solves"]
    if checks["checked"] or checks["unchecked"] or checks["fallbacks"]:
        unchecked = f"; {counted(checks['unchecked'], 'check')} gave no answer" if checks["unchecked"] else ""
        print(
            f"l1 and CVXPY agree on {checks['agreed']:,} of {counted(checks['checked'], 'optimal value')}; "
            f"{counted(checks['fallbacks'], 'trial')} fell back to CVXPY{unchecked}"
        )
    stored = solves["wanted"] - solves["computed"]
    print(f"{counted(solves['computed'], 'solve')} computed and {stored:,} reused in {result.record['seconds']:g} s")
