"""A table for a paper: one measure, with a row for each point, a column for each solver, and the best in bold."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from spcli.design.tables import Axis, Cell, Measure, Table
from spcli.io.csvfile import Row, Rows, grouped
from spcli.metrics.statistics import SIGNIFICANT
from spcli.plotting.charts import common_title, intervals, legend_names, trials_text
from spcli.plotting.markup import Number, Rounding, capitalised, rounding_for

_RATE_DECIMALS = 3
_FEW_TRIALS = 100  # up to this, a rate's third decimal says nothing


class Sheet(NamedTuple):
    """A table as it is printed."""

    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    note: str = ""
    has_math: bool = False
    """What its texts have between two `$` is mathematics."""


def setting_cell(axis: Axis, value: Cell) -> object:
    return axis.names(value) if isinstance(value, str) else Number(axis.names(value))


def _rounding(table: Table, measure: Measure, digits: int | None) -> Rounding:
    if digits is None and measure.is_rate:
        has_few_trials = all(row["trials"] <= _FEW_TRIALS for row in table.rows)
        return Rounding(_RATE_DECIMALS - 1 if has_few_trials else _RATE_DECIMALS)
    values = [row[measure.column] for row in table.rows]
    return rounding_for(values, digits, spans_decades=measure.scale == "log")


class _BoldRule:
    """Which solvers of a row are bold. A bound, such as the oracle, would be best everywhere, and so never is."""

    def __init__(self, table: Table, measure: Measure, paired: Table | None) -> None:
        self._measure = measure
        self._axes = [axis.name for axis in table.axes]
        self._ranked = [label for label in grouped(table.rows, "solver") if not table.solver(label).is_bound]
        # A preset pools its tests over the grid, which says nothing of one point.
        pairs = (
            [row for row in paired.rows if row["metric"] == measure.name] if paired and "metric" in paired.keys else []
        )
        self._has_tests = bool(pairs)
        self._best_rank = table.best_rank
        self._leads = set()
        for row in pairs:
            if row["p_value"] < SIGNIFICANT:
                first, second = row["solver_a"], row["solver_b"]
                winner, loser = (first, second) if row["wins"] > row["losses"] else (second, first)
                self._leads.add((self._point(row), winner, loser))

    def _point(self, row: Row) -> tuple[Cell, ...]:
        return tuple(row[name] for name in self._axes)

    def _is_worse(self, row: Row, best: Row) -> bool:
        if row[self._measure.column] == best[self._measure.column]:
            return False
        if self._best_rank:
            return bool(row[self._best_rank] > 1)
        if self._has_tests:
            return (self._point(row), best["solver"], row["solver"]) in self._leads
        low, high = intervals([row, best], self._measure)
        return not (low[0] <= high[1] and low[1] <= high[0])

    def bold(self, rows: Rows) -> list[str]:
        column = self._measure.column
        scored = [row for row in rows if row["solver"] in self._ranked and row[column] is not None]
        scored = list(filter(self._measure.may_win, scored))
        if len(self._ranked) < 2 or not scored:
            return []
        ranked = sorted(scored, key=lambda row: row[column], reverse=self._measure.higher_is_better)
        return [row["solver"] for row in ranked if not self._is_worse(row, ranked[0])]

    def note(self) -> str:
        if len(self._ranked) < 2 or not self._measure.has_direction:
            return ""
        best = f"Bold: the best of each row (the {'highest' if self._measure.higher_is_better else 'lowest'})"
        if self._measure.success_column:
            best += " among the solvers that succeed in at least half of the trials"
        if self._best_rank:
            return f"{best}, and those that no solver leads significantly (paired tests, with Holm's correction)."
        if self._has_tests:
            return f"{best}, and those not significantly worse (paired sign test, p ≥ {SIGNIFICANT:g})."
        if self._measure.has_interval:
            return f"{best}, and those whose 95% interval overlaps the best one's."
        return f"{best}."


def _cell(row: Row | None, measure: Measure, rounding: Rounding, *, is_bold: bool, with_interval: bool) -> Number:
    if row is None or row[measure.column] is None:
        return Number((row or {}).get("status", "–").replace("-", " "))  # a search says why it found nothing
    (low,), (high,) = intervals([row], measure)
    interval = f"[{rounding.text(low)}, {rounding.text(high)}]" if with_interval and low <= high else ""
    return Number(rounding.text(row[measure.column]), interval, is_bold)


def _note(table: Table, measure: Measure, shown: list[str], rule: _BoldRule, with_intervals: bool) -> str:
    setting = "".join(f"; {clause}" for clause in common_title(table, shown, says_trials=False))
    trials = f"; {trials_text(table.rows)} a point" if "trials" in table.rows[0] else ""
    sentences = [f"{capitalised(measure.label)}{setting}{trials}."]
    if with_intervals and measure.has_interval:
        sentences.append("Brackets hold 95% intervals.")
    if rule.note():
        sentences.append(rule.note())
        sentences += [
            f"{capitalised(own.title)} is a bound, and is not ranked." for own in table.solvers if own.is_bound
        ]
    return " ".join(sentences)


def comparison(
    table: Table,
    measure: Measure,
    paired: Table | None,
    *,
    references: Mapping[str, str],
    digits: int | None,
    with_intervals: bool,
) -> Sheet:
    """`references` are further columns of the table, with their heads."""
    table = table.with_rows(table.rows_of(measure))
    axes = [axis for axis in table.axes if len(grouped(table.rows, axis.name)) > 1] or table.axes[-1:]
    shown = [axis.name for axis in axes]
    names = legend_names(table, measure)
    references = {column: head for column, head in references.items() if any(row.get(column) for row in table.rows)}
    rounding = _rounding(table, measure, digits)
    rule = _BoldRule(table, measure, paired)

    lines = []
    for rows in grouped(table.rows, *shown).values():
        by_solver = {row["solver"]: row for row in rows}
        bold = rule.bold(rows)
        line = [setting_cell(axis, rows[0][axis.name]) for axis in axes]
        for label in names:
            line.append(
                _cell(by_solver.get(label), measure, rounding, is_bold=label in bold, with_interval=with_intervals)
            )
        line += [Number(rounding.text(rows[0][column])) for column in references]
        lines.append(line)
    headings = [*(capitalised(axis.title) for axis in axes), *names.values(), *references.values()]
    return Sheet(headings, lines, _note(table, measure, shown, rule, with_intervals))
