"""What the console and `spcli table` say of a ranking."""

from spcli.design.tables import Tables
from spcli.exceptions import counted
from spcli.experiments.experiment import Summary
from spcli.io.csvfile import Row, Rows, grouped
from spcli.metrics.statistics import SIGNIFICANT
from spcli.ranking.suite import OVERALL, POOLED
from spcli.ranking.tables import AHEAD, BEHIND, UNCLEAR

_FURTHEST = 3  # scenarios in which a newcomer is behind
_TOP, _NEIGHBOURS = 10, 2  # rows on the console


def _range(row: Row, name: str) -> str:
    low, high = row[f"{name}_low"], row[f"{name}_high"]
    return str(low) if low == high else f"{low} to {high}"


def _time(time: float | None) -> str:
    if time is None:
        return ""
    return f"{time:,.0f}×" if time >= 10 else f"{time:.2g}×"


def summary(tables: Tables) -> Summary:
    rows = []
    for row in tables["leaderboard"].rows:
        interval = f"{row['ci_low']:.1f} to {row['ci_high']:.1f}"
        cells = [row["rank"], _range(row, "rank"), row["solver"], row["score"], interval]
        rows.append([*cells, row["told"] or "nothing", _time(row["time"]), "yes" if row["compiled"] else "no"])
    note = (
        "Scores run from 0 to 100. A rank's range holds the solvers that do not differ significantly from it. "
        "Time is a multiple of one reference solve."
    )
    places = [place for place, row in enumerate(tables["leaderboard"].rows) if row["is_newcomer"]]
    shown = [row for row in range(len(rows)) if row < _TOP or any(abs(row - own) <= _NEIGHBOURS for own in places)]
    headings = ["rank", "range", "solver", "score", "95% interval", "given", "time", "compiled"]
    return Summary(headings, rows, note, shown if places else ())


def _rank_sentences(row: Row, tables: Tables) -> list[str]:
    total = len(tables["leaderboard"].rows)
    scenarios = len(grouped(tables["ranking"].rows, "scenario").keys() - set(POOLED))
    over = "" if row["scenarios"] == scenarios else f", over the {row['scenarios']} of {scenarios} scenarios entered"
    given = f"It is given {row['told'] or 'nothing'}."
    if row["peers"]:
        peers, place = counted(row["peers"], "solver"), f"{row['peer_rank']} (range {_range(row, 'peer_rank')})"
        given += f" Among the {peers} that can run on no more than that, it ranks {place}."
    return [
        f"{row['solver']} ranks {row['rank']} of {total} (range {_range(row, 'rank')}) with {row['score']:.1f}{over}.",
        given,
    ]


def _overall_sentence(duels: Rows) -> str:
    verdicts = [duel["verdict"] for duel in duels if duel["scenario"] == OVERALL]
    ahead, behind = verdicts.count(AHEAD), verdicts.count(BEHIND)
    return f"Overall it is significantly ahead of {ahead} of the {len(verdicts)} others, and behind {behind}."


def _scenario_lines(heading: str, rows: Rows) -> list[str]:
    lines = [heading]
    for row in rows:
        side = "ahead of" if row["lead"] > 0 else "behind"
        p_value = "p < 0.001" if row["p_value"] < 0.001 else f"p = {row['p_value']:.2g}"
        if row["verdict"] == UNCLEAR:
            p_value = "not significant"
        lines.append(f"  {row['scenario']}: {abs(row['lead']):.1f} {side} {row['rival']} ({p_value})")
        if row["command"]:
            lines.append(f"    {row['command']}")
    return lines


def _against_the_best(rows: Rows) -> list[str]:
    by_lead = sorted(rows, key=lambda row: row["lead"])
    ahead = [row for row in reversed(by_lead) if row["verdict"] == AHEAD]
    behind = [row for row in by_lead if row["lead"] < 0][:_FURTHEST]
    lines = ["It is significantly ahead of all others in no scenario."]
    if ahead:
        lines = _scenario_lines("It is significantly ahead of all others in:", ahead)
    if behind:
        lines += _scenario_lines("It is furthest behind the best in:", behind)
    return lines


def _reseeded_sentence(row: Row) -> str:
    finding = "significant" if row["p_value"] < SIGNIFICANT else "within chance"
    return (
        f"That is on the fresh draw, among its nearest baselines. On the suite's own it ranks {row['suite_rank']}, "
        f"with {row['suite_score']:.1f}. Its lead over these moves by {row['change_of_lead']:+.1f}, which is "
        f"{finding} (p = {row['p_value']:.2g})."
    )


def sentences(tables: Tables) -> list[str]:
    lines = []
    for row in tables["leaderboard"].rows:
        if not row["is_newcomer"]:
            continue
        label = row["solver"]
        lines += _rank_sentences(row, tables)
        if "reseeded" in tables:
            lines.append(_reseeded_sentence(grouped(tables["reseeded"].rows, "solver")[label][0]))
        duels = grouped(tables["rivals"].rows, "solver")[label]
        lines.append(_overall_sentence(duels))
        lines += _against_the_best(grouped(tables["best-rivals"].rows, "solver")[label])
        lines += ["These p-values allow for the number of scenarios and solvers. rivals.csv has every comparison.", ""]
    return lines
