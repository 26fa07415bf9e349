"""From entries to the tables of a ranking."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spcli.design.tables import Axis, Measure, SolverInfo, Table
from spcli.io.csvfile import Row, Rows, grouped
from spcli.metrics.paired import holm
from spcli.metrics.statistics import SIGNIFICANT, Interval
from spcli.ranking.baselines import baselines_of
from spcli.ranking.commands import sweep_command
from spcli.ranking.entries import Entry
from spcli.ranking.settings import RankingConfig
from spcli.ranking.statistics import Contest, Rank, ahead_of_all
from spcli.ranking.suite import OVERALL, SCORE
from spcli.solvers.registry import SOLVERS

AHEAD, BEHIND, UNCLEAR = "ahead", "behind", "unclear"

_TIME = Measure(name="time", title="time, in reference solves", column="time", is_timing=True, has_interval=False)
_TITLES = {"l1": "ℓ1", "l1-cvxpy": "ℓ1 by CVXPY"}  # their usual one is the same, and true only without noise
_RANK_COLUMNS = ("rank", "rank_low", "rank_high")
_NOT_ENTERED: Row = dict.fromkeys(["score", "ci_low", "ci_high", *_RANK_COLUMNS])
_NOT_ENTERED |= {"trials": 0, "errors": 0}


class Field:
    """The newcomers and their rivals, on one draw of the suite."""

    def __init__(
        self,
        config: RankingConfig,
        newcomers: Sequence[Entry],
        baselines: Sequence[Entry],
        submitted: Sequence[Entry] = (),
    ) -> None:
        self.config = config
        self.newcomers = list(newcomers)
        known = baselines_of(config.suite)
        self.baselines = [own for own in baselines if known[own.label].role == "ranked"]
        self.references = [own for own in baselines if known[own.label].role == "reference"]
        self._variants = [own for own in baselines if known[own.label].role == "variant"]
        self.ranked = {own.label: own for own in (*newcomers, *self.baselines, *submitted)}
        is_wanted = np.array([not (config.real_only and own.is_complex) for own in config.problems.scenarios])
        is_common = np.all([is_wanted, *(own.entered for own in self.ranked.values())], axis=0)
        self.common = np.flatnonzero(is_common).tolist()
        """The indices of the scenarios that all have entered."""
        each = {name: {index: 1.0} for index, name in enumerate(config.problems.names)}
        entries = [*newcomers, *baselines, *submitted]
        self.contests = {
            name: Contest(entries, weights) for name, weights in (config.problems.weights(self.common) | each).items()
        }
        self.overall = self.contests[OVERALL]

    def in_order(self, contest: Contest) -> list[Entry]:
        return [entry for entry in contest.in_order() if entry.label in self.ranked]

    def all_but(self, entry: Entry, contest: Contest) -> list[str]:
        return [label for label in self.ranked if label != entry.label and label in contest]

    def peers_of(self, entry: Entry) -> list[str]:
        """Each other solver at its best among its forms that are given no more than this one is."""
        peers = []
        for label in self.all_but(entry, self.overall):
            forms = [self.ranked[label], *(own for own in self._variants if own.algorithm == label)]
            allowed = [own.label for own in forms if own.is_told_no_more_than(entry)]
            peers += sorted(allowed, key=lambda own: -self.overall.score(own).value)[:1]
        return peers

    def nearest_baselines(self, newcomer: Entry, count: int) -> list[Entry]:
        """In their overall scores. The first suite has several forms of an algorithm, of which one is taken."""
        leads, _ = self.overall.leads(newcomer.label, [own.label for own in self.baselines])
        by_algorithm: dict[str, Entry] = {}
        for index in np.argsort(np.abs(leads), kind="stable"):
            own = self.baselines[index]
            is_basis_pursuit = SOLVERS[own.algorithm].is_basis_pursuit  # its two solvers give the same answers
            by_algorithm.setdefault("l1" if is_basis_pursuit else own.algorithm, own)
        return list(by_algorithm.values())[:count]


def _score_columns(score: Interval) -> Row:
    return {"score": score.value, "ci_low": score.low, "ci_high": score.high}


def _rank_columns(name: str, rank: Rank) -> Row:
    return {name: rank.place, f"{name}_low": rank.best, f"{name}_high": rank.worst}


def _title(field: Field, entry: Entry) -> str:
    for solver in field.config.solvers:
        if solver.label == entry.label:
            return solver.users_title
    if not entry.algorithm:
        return entry.label
    return _TITLES.get(entry.algorithm, SOLVERS[entry.algorithm].title) + entry.label.removeprefix(entry.algorithm)


def _info(field: Field, entry: Entry) -> SolverInfo:
    return SolverInfo(
        label=entry.label,
        title=_title(field, entry),
        algorithm=entry.algorithm,
        told=", ".join(entry.told),
        is_bound=entry.label not in field.ranked,
        tuned=list(entry.tuned) if any(entry is own for own in field.newcomers) else [],
    )


def _scored_row(scenario: str, contest: Contest, entry: Entry, rank: Rank | None) -> Row:
    row: Row = {"scenario": scenario, "solver": entry.label} | _score_columns(contest.score(entry.label))
    row |= _rank_columns("rank", rank) if rank else dict.fromkeys(_RANK_COLUMNS)
    return row | {"trials": entry.scores[contest.scenarios].size, "errors": int(entry.errors[contest.scenarios].sum())}


def ranking(field: Field, notes: list[str]) -> Table:
    config = field.config
    rows = []
    for scenario, contest in field.contests.items():
        for entry in field.in_order(contest):
            rows.append(_scored_row(scenario, contest, entry, contest.rank(entry.label, field.all_but(entry, contest))))
        rows += [_scored_row(scenario, contest, own, None) for own in field.references if own.label in contest]
        rows += [{"scenario": scenario, "solver": own} | _NOT_ENTERED for own in field.ranked if own not in contest]
    titles = {name: name for name in field.contests} | {own.name: own.title for own in config.problems.scenarios}
    return Table(
        rows=rows,
        keys=["scenario", "solver"],
        axes=[Axis(name="scenario", title="scenario", phrase="{}", value_titles=titles)],
        fixed=[(Axis(name="suite", title="suite", phrase="{}"), config.suite)],
        measures=[SCORE],
        solvers=[_info(field, entry) for entry in (*field.in_order(field.overall), *field.references)],
        best_rank="rank_low",
        counts=["trials", "errors"],
        derived=list(_RANK_COLUMNS),
        notes=notes,
    )


def _peer_columns(field: Field, entry: Entry) -> Row:
    if field.config.is_reseeded:  # the baselines that are given less are not rerun
        return dict.fromkeys(["peer_rank", "peer_rank_low", "peer_rank_high", "peers"])
    peers = field.peers_of(entry)
    return _rank_columns("peer_rank", field.overall.rank(entry.label, peers)) | {"peers": len(peers) + 1}


def leaderboard(field: Field) -> Table:
    overall = field.overall
    rows = []
    for entry in field.in_order(overall):
        row: Row = {"solver": entry.label} | _score_columns(overall.score(entry.label))
        row |= _rank_columns("rank", overall.rank(entry.label, field.all_but(entry, overall)))
        row |= _peer_columns(field, entry)
        row |= {"told": ", ".join(entry.told), "tuned": ", ".join(entry.tuned), "compiled": int(entry.compiled)}
        row["is_denied_K"] = int(entry.is_denied_K)
        row |= {"time": entry.time_over(field.common), "scenarios": len(field.common)}
        row["is_newcomer"] = int(any(entry is newcomer for newcomer in field.newcomers))
        rows.append(row | {"source": entry.source})
    return Table(rows=rows, keys=["solver"], unsteady=["source"], measures=[SCORE, _TIME])


def _verdict(lead: float, p_value: float) -> str:
    if p_value >= SIGNIFICANT:
        return UNCLEAR
    return AHEAD if lead > 0 else BEHIND


def _duels(field: Field, newcomer: Entry, scenarios: Sequence[str]) -> Rows:
    """With every other solver in these scenarios, all corrected together."""
    rows: Rows = []
    for scenario in scenarios:
        labels = field.all_but(newcomer, field.contests[scenario])
        for rival, lead, p_value in zip(labels, *field.contests[scenario].leads(newcomer.label, labels), strict=True):
            duel = {"solver": newcomer.label, "scenario": scenario, "rival": rival}
            rows.append(duel | {"lead": lead, "p_value": p_value})
    for row, p_value in zip(rows, holm(np.array([row["p_value"] for row in rows])), strict=True):
        row |= {"p_value": p_value, "verdict": _verdict(row["lead"], p_value)}
    return rows


def _entered(field: Field, newcomer: Entry) -> list[str]:
    return [name for name, has in zip(field.config.problems.names, newcomer.entered, strict=True) if has]


def rivals(field: Field) -> Table:
    """The overall comparisons are corrected apart from the scenarios', as those behind a rank's range are."""
    rows = []
    for newcomer in field.newcomers:
        rows += _duels(field, newcomer, [OVERALL]) + _duels(field, newcomer, _entered(field, newcomer))
    return Table(rows=rows, keys=["solver", "scenario", "rival"])


def best_rivals(field: Field, duels: Table) -> Table:
    """A newcomer is ahead of the best only if it is ahead of all, since chance may have decided which is best."""
    by_scenario = grouped(duels.rows, "solver", "scenario")
    scenarios = {own.name: own for own in field.config.problems.scenarios}
    rows = []
    for newcomer in field.newcomers:
        entered = _entered(field, newcomer)
        tests = [
            field.contests[name].leads(newcomer.label, field.all_but(newcomer, field.contests[name]))
            for name in entered
        ]
        for name, p_value in zip(entered, ahead_of_all(tests), strict=True):
            row = dict(min(by_scenario[newcomer.label, name], key=lambda duel: duel["lead"]))
            if row["lead"] > 0:
                row |= {"p_value": p_value, "verdict": _verdict(row["lead"], p_value)}
            command = sweep_command(field.config, scenarios[name], newcomer, field.ranked[row["rival"]])
            rows.append(row | {"command": command})
    return Table(rows=rows, keys=["solver", "scenario"], unsteady=["command"])


def reseeded(standard: Field, fresh: Field) -> Table:
    baselines = [own.label for own in fresh.baselines]
    before = Contest(list(standard.ranked.values()), standard.config.problems.weights(fresh.common)[OVERALL])
    rows = []
    for label, entry in fresh.ranked.items():
        row: Row = {"solver": label, "suite_score": before.score(label).value}
        row["suite_rank"] = before.rank(label, standard.all_but(entry, before)).place
        row |= {"fresh_score": fresh.overall.score(label).value, "change_of_lead": None, "p_value": None}
        if label not in baselines:
            row["change_of_lead"], row["p_value"] = fresh.overall.change_since(before, label, baselines)
        rows.append(row)
    return Table(rows=rows, keys=["solver"])


def by_scenario(tuning: Table) -> Table:
    """The usual table of tuning, without the settings of each pick's first point."""
    kept = ("scenario", "solver", "option", "value", "metric", "score", "trials", "at_end")
    return replace(tuning, rows=[{column: row[column] for column in kept} for row in tuning.rows])
