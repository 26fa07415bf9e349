"""From entries to the tables of a ranking."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spcli.design.tables import Axis, Measure, SolverInfo, Table
from spcli.io.csvfile import Row, Rows, grouped
from spcli.metrics.paired import holm
from spcli.metrics.statistics import SIGNIFICANT, Interval
from spcli.ranking.commands import sweep_command
from spcli.ranking.entries import Entry
from spcli.ranking.settings import RankingConfig
from spcli.ranking.statistics import Contest, Rank
from spcli.ranking.suite import OVERALL, SCORE
from spcli.solvers.registry import SOLVERS

AHEAD, BEHIND, UNCLEAR = "ahead", "behind", "unclear"

_TIME = Measure(name="time", title="time, in reference solves", column="time", is_timing=True, has_interval=False)
_TITLES = {"l1": "ℓ1", "l1-cvxpy": "ℓ1 by CVXPY"}  # their usual one is the same, and true only without noise
_NOT_ENTERED: Row = dict.fromkeys(["score", "ci_low", "ci_high", "rank", "rank_low", "rank_high"])
_NOT_ENTERED |= {"trials": 0, "errors": 0}


class Field:
    """The newcomers and their rivals, on one draw of the suite."""

    def __init__(self, config: RankingConfig, newcomers: Sequence[Entry], rivals: Sequence[Entry]) -> None:
        self.config = config
        self.newcomers = list(newcomers)
        self.rivals = list(rivals)
        entries = [*newcomers, *rivals]
        self.common = np.flatnonzero(np.all([entry.entered for entry in entries], axis=0)).tolist()
        """The indices of the scenarios that all have entered."""
        each = {scenario.name: [index] for index, scenario in enumerate(config.problems.scenarios)}
        self.indices_by_name = {OVERALL: self.common} | each
        self.contests = {name: Contest(entries, indices) for name, indices in self.indices_by_name.items()}
        self.overall = self.contests[OVERALL]

    def nearest_rivals(self, newcomer: Entry, count: int) -> list[Entry]:
        """In their overall scores. No two are the same algorithm."""
        leads, _ = self.overall.leads(newcomer.label, [rival.label for rival in self.rivals])
        by_algorithm: dict[str, Entry] = {}
        for index in np.argsort(np.abs(leads), kind="stable"):
            rival = self.rivals[index]
            is_basis_pursuit = SOLVERS[rival.algorithm].is_basis_pursuit  # its two solvers give the same answers
            by_algorithm.setdefault("l1" if is_basis_pursuit else rival.algorithm, rival)
        return list(by_algorithm.values())[:count]


def _score_columns(score: Interval) -> Row:
    return {"score": score.value, "ci_low": score.low, "ci_high": score.high}


def _rank_columns(name: str, rank: Rank) -> Row:
    return {name: rank.place, f"{name}_low": rank.best, f"{name}_high": rank.worst}


def _title(field: Field, entry: Entry) -> str:
    for solver in field.config.solvers:
        if solver.label == entry.label:
            return solver.users_title
    title = _TITLES.get(entry.algorithm, SOLVERS[entry.algorithm].title)
    return f"{title} (no K)" if entry.is_denied_K else title


def _info(field: Field, entry: Entry) -> SolverInfo:
    return SolverInfo(
        label=entry.label,
        title=_title(field, entry),
        algorithm=entry.algorithm,
        told=", ".join(entry.told),
        tuned=list(entry.tuned),
    )


def ranking(field: Field, notes: list[str]) -> Table:
    config = field.config
    rows = []
    for scenario, contest in field.contests.items():
        indices = field.indices_by_name[scenario]
        for entry in contest.in_order():
            rank = contest.rank(entry.label, contest.all_but(entry.label))
            row: Row = {"scenario": scenario, "solver": entry.label}
            row |= _score_columns(contest.score(entry.label)) | _rank_columns("rank", rank)
            rows.append(row | {"trials": entry.scores[indices].size, "errors": int(entry.errors[indices].sum())})
        for entry in field.newcomers:
            if entry.label not in contest:
                rows.append({"scenario": scenario, "solver": entry.label} | _NOT_ENTERED)
    titles = {OVERALL: OVERALL} | {scenario.name: scenario.title for scenario in config.problems.scenarios}
    return Table(
        rows=rows,
        keys=["scenario", "solver"],
        axes=[Axis(name="scenario", title="scenario", phrase="{}", value_titles=titles)],
        fixed=[(Axis(name="suite", title="suite", phrase="{}"), config.suite)],
        measures=[SCORE],
        solvers=[_info(field, entry) for entry in field.overall.in_order()],
        best_rank="rank_low",
        counts=["trials", "errors"],
        derived=["rank", "rank_low", "rank_high"],
        notes=notes,
    )


def _time(field: Field, entry: Entry) -> float:
    known = [time for time in entry.times[field.common] if not math.isnan(time)]
    return float(np.mean(known)) if known else math.nan


def leaderboard(field: Field) -> Table:
    overall = field.overall
    rows = []
    for entry in overall.in_order():
        peers = overall.peers_of(entry)
        row: Row = {"solver": entry.label} | _score_columns(overall.score(entry.label))
        row |= _rank_columns("rank", overall.rank(entry.label, overall.all_but(entry.label)))
        row |= _rank_columns("peer_rank", overall.rank(entry.label, peers)) | {"peers": len(peers) + 1}
        row |= {"told": ", ".join(entry.told), "tuned": ", ".join(entry.tuned), "compiled": int(entry.compiled)}
        row["is_denied_K"] = int(entry.is_denied_K)
        row |= {"time": _time(field, entry), "scenarios": len(field.common)}
        row["is_newcomer"] = int(any(entry is newcomer for newcomer in field.newcomers))
        rows.append(row)
    return Table(rows=rows, keys=["solver"], measures=[SCORE, _TIME])


def _verdict(lead: float, p_value: float) -> str:
    if p_value >= SIGNIFICANT:
        return UNCLEAR
    return AHEAD if lead > 0 else BEHIND


def _duels(field: Field, newcomer: Entry, scenarios: Sequence[str]) -> Rows:
    """With every rival in these scenarios, all corrected together."""
    labels = [rival.label for rival in field.rivals]
    rows: Rows = []
    for scenario in scenarios:
        for rival, lead, p_value in zip(labels, *field.contests[scenario].leads(newcomer.label, labels), strict=True):
            duel = {"solver": newcomer.label, "scenario": scenario, "rival": rival}
            rows.append(duel | {"lead": lead, "p_value": p_value})
    for row, p_value in zip(rows, holm(np.array([row["p_value"] for row in rows])), strict=True):
        row |= {"p_value": p_value, "verdict": _verdict(row["lead"], p_value)}
    return rows


def rivals(field: Field) -> Table:
    """The overall comparisons are corrected apart from the scenarios', as those behind a rank's range are."""
    rows = []
    for newcomer in field.newcomers:
        entered = [name for name, contest in field.contests.items() if name != OVERALL and newcomer.label in contest]
        rows += _duels(field, newcomer, [OVERALL]) + _duels(field, newcomer, entered)
    return Table(rows=rows, keys=["solver", "scenario", "rival"])


def best_rivals(field: Field, duels: Table) -> Table:
    """A newcomer is ahead of the best only if it is ahead of all, since chance may have decided which is best."""
    by_scenario = grouped(duels.rows, "solver", "scenario")
    by_label = {rival.label: rival for rival in field.rivals}
    rows = []
    for newcomer in field.newcomers:
        for scenario in field.config.problems.scenarios:
            own = by_scenario.get((newcomer.label, scenario.name))
            if not own:
                continue
            row = dict(min(own, key=lambda duel: duel["lead"]))
            if row["lead"] > 0:
                row["p_value"] = max(duel["p_value"] for duel in own)
                row["verdict"] = _verdict(row["lead"], row["p_value"])
            row["command"] = sweep_command(field.config, scenario, newcomer, by_label[row["rival"]])
            rows.append(row)
    return Table(rows=rows, keys=["solver", "scenario"], unsteady=["command"])


def reseeded(standard: Field, fresh: Field) -> Table:
    rivals = [rival.label for rival in fresh.rivals]
    before = Contest([*standard.newcomers, *standard.rivals], fresh.common)
    rows = []
    for entry in (*fresh.newcomers, *fresh.rivals):
        row: Row = {"solver": entry.label, "suite_score": before.score(entry.label).value}
        row["suite_rank"] = before.rank(entry.label, before.all_but(entry.label)).place
        row |= {"fresh_score": fresh.overall.score(entry.label).value, "change_of_lead": None, "p_value": None}
        if entry.label not in rivals:
            row["change_of_lead"], row["p_value"] = fresh.overall.change_since(before, entry.label, rivals)
        rows.append(row)
    return Table(rows=rows, keys=["solver"])


def by_scenario(tuning: Table) -> Table:
    """The usual table of tuning, without the settings of each pick's first rung."""
    kept = ("scenario", "solver", "option", "value", "metric", "score", "trials", "at_end")
    return replace(tuning, rows=[{column: row[column] for column in kept} for row in tuning.rows])
