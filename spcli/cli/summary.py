"""What a finished run prints."""

from spcli.errors import counted
from spcli.experiments.registry import EXPERIMENTS
from spcli.report.console import print_table
from spcli.runs.runner import Result


def print_summary(result: Result) -> None:
    print_table(*EXPERIMENTS[result.record["experiment"]].closing(result.tables))
    checks, solves = result.record["cvxpy_agreement"], result.record["solves"]
    if checks["checked"] or checks["unchecked"]:
        unchecked = f"; {counted(checks['unchecked'], 'check')} gave no answer" if checks["unchecked"] else ""
        print(
            f"l1 and CVXPY agree on {checks['agreed']:,} of {counted(checks['checked'], 'optimal value')}; "
            f"{counted(checks['fallbacks'], 'trial')} fell back to CVXPY{unchecked}"
        )
    stored = solves["wanted"] - solves["computed"]
    print(f"{counted(solves['computed'], 'solve')} computed and {stored:,} reused in {result.record['seconds']:g} s")
