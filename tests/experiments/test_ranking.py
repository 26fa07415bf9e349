"""`spcli rank`, against plain scripts and the sweeps that it prints."""

import shlex
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import spcli
from spcli.engine.checks import Checks
from spcli.engine.engine import setup_of
from spcli.metrics.paired import holm
from spcli.ranking import settings as ranking_config
from spcli.ranking.charts import charts, on_frontier
from spcli.ranking.commands import sweep_command
from spcli.ranking.entries import Entry, archive_of
from spcli.ranking.statistics import Contest
from spcli.ranking.suite import FRONTIER, SCORECARD, STANDARD, suite_named
from spcli.ranking.tables import Field
from spcli.registry import load
from tests.helpers import cli, refusal, rows, write

SUITE = suite_named(STANDARD)
QUICK = {"trials": 2, "progress": False}
THRESHOLDING = """
    import numpy as np

    def solve(Phi, y, K, more=0):
        x = np.zeros(Phi.shape[1], Phi.dtype)
        T = np.argsort(-np.abs(Phi.conj().T @ y))[: K + more]
        x[T] = np.linalg.lstsq(Phi[:, T], y)[0]
        return x
"""


def cell(result, table, **keys):
    (row,) = [row for row in result.tables[table] if keys.items() <= row.items()]
    return row


def entry(label, scores):
    return Entry(label=label, scores=scores, times=np.ones(len(scores)), errors=np.zeros(scores[:, 0].shape))


def test_a_built_in_ties_with_its_own_entry_in_the_archive():
    result = spcli.rank("omp", **QUICK)
    duels = [row for row in result.tables["rivals"] if row["rival"] == "omp"]
    assert len(duels) == 17
    assert max(abs(row["lead"]) for row in duels) < 0.01
    assert {row["solver"] for row in duels} == {"omp (yours)"}
    assert result.record["solves"]["computed"] == 16 * 6 * 2


def test_the_leaderboard_is_the_mean_of_the_archive():
    said = cli("rank").stdout
    assert not Path("runs").exists()
    entries = archive_of(STANDARD).entries
    best = max(entries, key=lambda label: entries[label].scores.mean())
    first = said.splitlines()[2]
    assert f" {best} " in first
    assert f" {100 * entries[best].scores.mean():.4g} " in first


def test_a_folder_shows_its_sweeps_resumes_redraws_and_verifies():
    write("mine.py", THRESHOLDING)
    said = cli("rank", "./mine.py:solve", "--trials", 2, "--tune", "mine:solve.more=0,2", "--tune-trials", 1).stdout
    assert "mine:solve ranks" in said
    scores = {(row["scenario"], row["solver"]): float(row["score"]) for row in rows("runs/ranking/ranking.csv")}
    (best,) = [row for row in rows("runs/ranking/best-rivals.csv") if row["scenario"] == "sparse-matrix"]
    cli(*shlex.split(best["command"])[1:])
    swept = np.reshape([float(row["value"]) for row in rows("runs/sparse-matrix/sweep.csv")], (6, 2))
    expected = [scores["sparse-matrix", label] for label in ("mine:solve", best["rival"])]
    assert 100 * swept.mean(axis=0) == pytest.approx(expected, abs=1e-3)

    assert "0 solves computed" in cli("rank", "--config", "runs/ranking/config.yaml").stdout
    assert "| mine " in cli("table", "runs/ranking", "--format", "markdown").stdout
    cli("bundle", "runs/ranking", "--out", "study.zip")
    zipfile.ZipFile("study.zip").extractall("unpacked")
    Path("mine.py").unlink()
    assert "verify passed" in cli("verify", "--against", "unpacked").stdout
    table = Path("unpacked/ranking.csv")
    head, first, *rest = table.read_text().splitlines()
    cells = first.split(",")
    cells[head.split(",").index("rank")] = "2"
    table.write_text("\n".join([head, ",".join(cells), *rest]))
    assert "rank is 1, but 2 is stored" in cli("verify", "--against", "unpacked", code=1).stderr


def real_answers(Phi, y, K):
    return (Phi.T @ y).real


def raises_on_complex(Phi, y, K):
    return np.array(Phi.T @ y).astype(float, casting="safe")


@pytest.mark.parametrize("solver", [real_answers, raises_on_complex])
def test_one_that_takes_no_complex_data_is_ranked_on_the_rest_for_all_alike(solver):
    result = spcli.rank(solver, **QUICK)
    assert result.errors == 0
    assert result.record["solves"]["wanted"] == result.record["solves"]["computed"]
    label = cell(result, "leaderboard", is_newcomer=1)["solver"]
    assert cell(result, "ranking", scenario="fourier", solver=label)["score"] is None
    real = [not scenario.is_complex for scenario in SUITE.scenarios]
    expected = 100 * archive_of(STANDARD).entries["sp"].scores[real, :, :2].mean()
    assert cell(result, "ranking", scenario="overall", solver="sp")["score"] == pytest.approx(expected)


def test_an_error_scores_zero_and_peers_are_told_no_more():
    def wide_ones_fail(Phi, y):
        if Phi.shape[1] > 1000:
            raise ValueError("too wide")
        return spcli.recover(Phi, y, solver="omp").x

    result = spcli.rank(wide_ones_fail, **QUICK)
    own = cell(result, "leaderboard", is_newcomer=1)
    failed = cell(result, "ranking", scenario="wide-matrix", solver=own["solver"])
    assert (failed["score"], failed["errors"], result.errors) == (0, 12, 12)
    peers = [row["score"] for row in result.tables["leaderboard"] if not row["told"]]
    assert own["peers"] == len(peers)
    assert own["peer_rank"] == 1 + sum(score > own["score"] for score in peers)

    card = charts(result._described)[SCORECARD]
    for contender in card.contenders:
        assert contender.scores[4] == cell(result, "ranking", scenario="wide-matrix", solver=contender.label)["score"]
    contenders = charts(result._described)[FRONTIER].contenders
    unbeaten = [a for a in contenders if not any(b.time <= a.time and b.scores[0] > a.scores[0] for b in contenders)]
    assert {own.scores[0] for own in on_frontier(contenders)} == {own.scores[0] for own in unbeaten}


def test_a_fresh_seed_exposes_a_solver_that_knows_the_suite(warned):
    from spcli.problems.draw import Draws

    points = [point for scenario in SUITE.scenarios for point in scenario.sweep.grid.points]
    problems = [Draws().problem(point.model, trial) for point in points for trial in range(3)]
    known = {problem.y.tobytes(): problem.x for problem in problems}

    def remembers(Phi, y, K):
        return known.get(y.tobytes(), 0 * Phi[0])

    result = spcli.rank(remembers, seed=1, trials=3, rivals=["omp", "sp", "stomp", "romp"], progress=False)
    own, *rivals = result.tables["reseeded"]
    assert (own["suite_rank"], own["suite_score"], own["fresh_score"]) == (1, 100, 0)
    assert {row["solver"] for row in rivals} == {"omp", "sp", "stomp"}
    assert all(0 < abs(row["fresh_score"] - row["suite_score"]) < 15 for row in rivals)
    assert "may be tuned to the suite" in warned()


def test_on_other_draws_the_rivals_are_computed_here(monkeypatch, warned):
    archive = archive_of(STANDARD)
    stale = replace(archive.entries["omp"], scores=np.ones_like(archive.entries["omp"].scores))
    monkeypatch.setitem(archive.entries, "omp", stale)
    monkeypatch.setattr(ranking_config, "sample_of", lambda suite: [value + 1 for value in archive.sample])
    result = spcli.rank("omp", rivals=["omp"], **QUICK)
    assert "draws other problems" in warned()
    assert cell(result, "rivals", scenario="overall")["lead"] == 0


def test_the_nearest_rivals_are_distinct_algorithms():
    config = load({"experiment": "ranking"})
    newcomer = replace(archive_of(STANDARD).entries["l1"], label="mine")
    nearest = [rival.algorithm for rival in Field(config, [newcomer], config.archived).nearest_rivals(newcomer, 3)]
    assert nearest[0] in ("l1", "l1-cvxpy")
    assert len(set(nearest) - {"l1", "l1-cvxpy"}) == 2


def test_rivals_run_and_are_shown_under_their_own_conditions():
    config = load({"experiment": "ranking", "solvers": "omp", "seed": 1, "timeout": 0.5, "tell_noise": True})
    setup = setup_of(config, Checks(config))
    conditions = {
        own.label: (own.told_K, own.told_noise, limit)
        for own, limit in zip(setup.entrants, setup.timeouts, strict=True)
    }
    assert conditions["omp (yours)"] == (1, True, 0.5)
    assert conditions["sp"] == (1, False, None)
    assert conditions["sp (no K)"] == ("none", False, None)
    entries = archive_of(STANDARD).entries
    newcomer = replace(entries["omp"], label="omp (yours)")
    ours, theirs = sweep_command(config, SUITE.scenarios[0], newcomer, entries["sp (no K)"]).split(" && ")
    assert "--seed 1 --timeout 0.5 --solvers omp " in ours
    assert "--seed 1 --told-K none --no-tell-noise --solvers sp " in theirs


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--seed", "1"], "name one"),
        (["oracle"], "true support"),
        (["omp", "--trials", "26"], "25 trials"),
        (["romp", "--told-K", "none"], "needs K"),
        (["omp", "--N", "64"], "--N"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("rank", *words)


def test_intervals_and_tests_are_students():
    scores = np.random.default_rng(0).random((2, 3, 6, 25))
    contest = Contest([entry("a", scores[0]), entry("b", scores[1])], [0, 2])
    a, b = 100 * scores[:, [0, 2]].mean(axis=(1, 2))
    assert contest.score("a")[1:] == pytest.approx(stats.ttest_1samp(a, 0).confidence_interval())
    assert contest.leads("a", ["b"])[1] == pytest.approx([stats.ttest_rel(a, b).pvalue])
    assert holm(np.array([0.04, 0.01, 0.03, 0.5])) == pytest.approx([0.09, 0.04, 0.09, 0.5])


def test_equal_solvers_are_rarely_told_apart():
    rng = np.random.default_rng(0)
    rates = np.array([1, 0.95, 0.6, 0.2, 0.02, 0])[:, None]
    false_claims = 0
    for _ in range(300):
        entries = [entry(str(index), 1.0 * (rng.random((1, 6, 25)) < rates)) for index in range(10)]
        contest = Contest(entries, [0])
        false_claims += contest.rank("0", contest.all_but("0"))[1:] != (1, 10)
    assert false_claims <= 22  # 5% would be 15


@pytest.mark.parametrize(("snr", "shrunk", "expected"), [(None, 5e-4, 1), (None, 2e-3, 0), (40, 1, 0), (40, 0, 1)])
def test_the_score_at_its_ends(snr, shrunk, expected):
    assert score_of(snr, shrunk) == expected


def score_of(snr, shrunk):
    from spcli.metrics.closeness import score
    from spcli.metrics.scores import Answered

    problem = spcli.problem(K=10, snr=snr)
    return score(Answered(problem, 1.0, (1 - shrunk) * problem.x, (), 0.0))


def test_the_score_is_a_share_of_the_oracles_decibels():
    oracle = spcli.run(vary={"K": 10}, snr=40, solvers="oracle", metric="nmse", trials=1, progress=False)
    problem = spcli.problem(oracle.trials[0])

    def a_tenth_off(Phi, y, K):
        return 0.9 * problem.x

    result = spcli.run(vary={"K": 10}, snr=40, solvers=a_tenth_off, metric="score", trials=1, progress=False)
    assert result.tables["sweep"][0]["value"] == pytest.approx(-20 / oracle.tables["sweep"][0]["value"], abs=1e-4)
