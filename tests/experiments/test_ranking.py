"""`spcli rank`, against plain scripts and the sweeps that it prints."""

import shlex
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import spcli
from spcli.metrics.paired import holm
from spcli.ranking.baselines import BaselinesConfig, baselines_of
from spcli.ranking.charts import charts, on_frontier
from spcli.ranking.commands import sweep_command
from spcli.ranking.entries import Entry, carried_archive
from spcli.ranking.statistics import Contest, ahead_of_all
from spcli.ranking.suite import FRONTIER, SCORECARD, STANDARD, Suite, suite_named
from spcli.ranking.tables import Field
from spcli.registry import load
from spcli.solvers.registry import SOLVERS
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


def overall_score(entry, trials=None, without=()):
    means = {own.name: entry.scores[place, :, :trials].mean() for place, own in enumerate(SUITE.scenarios)}
    noisy = [own.name for own in SUITE.scenarios if {"snr", "rho"} & {*own.written, *own.written["vary"]}]
    halves = [
        [mean for name, mean in means.items() if (name in noisy) == own and name not in without] for own in (0, 1)
    ]
    return 100 * np.mean(list(map(np.mean, halves)))


def test_a_built_in_ties_with_its_own_entry_wherever_that_kept_its_defaults():
    result = spcli.rank("omp", **QUICK)
    untuned = set(SUITE.names) - set(carried_archive().entries["omp"].options)
    duels = [row for row in result.tables["rivals"] if row["rival"] == "omp" and row["scenario"] in untuned]
    assert duels and max(abs(row["lead"]) for row in duels) < 0.01
    assert {row["solver"] for row in duels} == {"omp (yours)"}
    assert result.record["solves"]["computed"] == 16 * 4 * 2


def test_the_leaderboard_has_one_row_for_each_algorithm_and_submitted_entry():
    said = cli("rank").stdout
    assert not Path("runs").exists()
    board = spcli.rank(progress=False).tables["leaderboard"]
    algorithms = set(SOLVERS) - {"oracle", "vamp", "l1-cvxpy"}
    assert {row["solver"] for row in board} == algorithms | {"abess", "skglm MCP", "sklearn OMP-CV"}
    entries = carried_archive().entries
    best = max(algorithms, key=lambda label: overall_score(entries[label]))
    assert f" {best} " in said.splitlines()[2]
    assert (board[0]["solver"], board[0]["score"]) == (best, pytest.approx(overall_score(entries[best])))
    assert all(f" {row['solver']} " in said for row in board)


def test_the_reference_is_scored_where_it_has_a_prior_and_takes_no_rank():
    result = spcli.rank(progress=False)
    own = [row for row in result.tables["ranking"] if row["solver"] == "vamp"]
    assert {"gaussian", "low-snr"} < {row["scenario"] for row in own} and {row["rank"] for row in own} == {None}
    ranks = [row["rank_high"] for row in result.tables["ranking"] if row["scenario"] == "gaussian" and row["rank"]]
    assert max(ranks) == len(result.tables["leaderboard"])
    (axes,) = result.figures[SCORECARD].axes
    assert "reference" in axes.get_yticklabels()[-1].get_text()
    assert result.figures[SCORECARD].get_figheight() < 9


@pytest.mark.stress
def test_a_folder_shows_its_sweeps_resumes_redraws_and_verifies():
    write("mine.py", THRESHOLDING)
    said = cli("rank", "./mine.py:solve", "--trials", 2, "--tune", "mine:solve.more=0,2", "--tune-trials", 1).stdout
    assert "mine:solve ranks" in said
    places = [row["solver"] for row in rows("runs/ranking/leaderboard.csv")]
    shown = [*places[:10], *places[places.index("mine:solve") - 2 : places.index("mine:solve") + 3]]
    assert [own for own in places if f"   {own}   " in said.partition("more rows")[0]] == shown
    scores = {(row["scenario"], row["solver"]): float(row["score"]) for row in rows("runs/ranking/ranking.csv")}
    (best,) = [row for row in rows("runs/ranking/best-rivals.csv") if row["scenario"] == "low-snr"]
    cli(*shlex.split(best["command"])[1:])
    swept = np.reshape([float(row["value"]) for row in rows("runs/low-snr/sweep.csv")], (4, 2))
    expected = [scores["low-snr", label] for label in ("mine:solve", best["rival"])]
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
    expected = overall_score(carried_archive().entries["sp"], trials=2, without=["fourier"])
    assert cell(result, "ranking", scenario="overall", solver="sp")["score"] == pytest.approx(expected)


def test_an_error_scores_zero_and_peers_are_told_no_more():
    def wide_ones_fail(Phi, y):
        if Phi.shape[1] > 1200:
            raise ValueError("too wide")
        return spcli.recover(Phi, y, solver="stomp").x

    result = spcli.rank(wide_ones_fail, **QUICK)
    own = cell(result, "leaderboard", is_newcomer=1)
    failed = cell(result, "ranking", scenario="wide-matrix", solver=own["solver"])
    assert (failed["score"], failed["errors"], result.errors) == (0, 8, 8)
    peers = {"sklearn OMP-CV": cell(result, "leaderboard", solver="sklearn OMP-CV")["score"]}
    for form in carried_archive().entries.values():
        if not form.told:
            peers[form.algorithm] = max(overall_score(form, trials=2), peers.get(form.algorithm, 0))
    assert own["peers"] == len(peers) + 1 and {"omp", "auto", "lasso"} < set(peers)
    assert own["peer_rank"] == 1 + sum(score > own["score"] for score in peers.values())

    card = charts(result._described)[SCORECARD]
    for contender in card.contenders:
        assert contender.scores[6] == cell(result, "ranking", scenario="wide-matrix", solver=contender.label)["score"]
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

    result = spcli.rank(remembers, seed=1, trials=3, rivals=["omp", "gomp", "stomp", "romp"], progress=False)
    own, *rivals = result.tables["reseeded"]
    assert (own["suite_rank"], own["suite_score"], own["fresh_score"]) == (1, pytest.approx(100), 0)
    weakest = min(["omp", "gomp", "stomp", "romp"], key=lambda own: overall_score(carried_archive().entries[own], 3))
    assert {row["solver"] for row in rivals} == {"omp", "gomp", "stomp", "romp"} - {weakest}
    assert all(0 < abs(row["fresh_score"] - row["suite_score"]) < 15 for row in rivals)
    assert "may be tuned to the suite" in warned()
    assert {row["peer_rank"] for row in result.tables["leaderboard"]} == {None}


def test_a_fresh_seed_reruns_a_baseline_with_the_options_that_were_chosen_for_it():
    result = spcli.rank(real_answers, seed=1, rivals=["romp"], jobs=1, **QUICK)
    options = carried_archive().entries["romp"].options["low-snr"]
    solvers = [{"name": "romp", "label": "chosen", "options": options}, "romp"]
    settings = SUITE.scenarios[SUITE.names.index("low-snr")].written | {"seed": 1, "trials": 2, "solvers": solvers}
    swept = spcli.run(settings, jobs=1, progress=False).tables["sweep"]
    chosen, default = 100 * np.reshape([row["value"] for row in swept], (4, 2)).mean(axis=0)
    assert abs(chosen - default) > 0.1
    assert cell(result, "ranking", scenario="low-snr", solver="romp")["score"] == pytest.approx(chosen, abs=0.01)


@pytest.mark.stress
def test_on_other_draws_the_baselines_are_tuned_and_computed_here(monkeypatch, warned):
    archive = carried_archive()
    true = archive.entries["gomp"]
    monkeypatch.setitem(archive.entries, "gomp", replace(true, scores=np.ones_like(true.scores)))
    monkeypatch.setattr(Suite, "sample", lambda suite: [value + 1 for value in archive.sample])
    result = spcli.rank("omp", rivals=["gomp"], **QUICK)
    assert "draws other problems" in warned()
    assert cell(result, "leaderboard", solver="gomp")["score"] == pytest.approx(overall_score(true, 2), abs=1)


@pytest.mark.stress
def test_the_first_suite_runs_its_own_forms_of_the_baselines(warned):
    result = spcli.rank("omp", suite="standard-1", rivals=["omp", "omp (no K)", "gomp (tuned)"], **QUICK)
    assert "stores no scores for standard-1" in warned()
    assert [row["lead"] for row in result.tables["rivals"] if row["rival"] == "omp"] == [0] * 17
    scores = [row["score"] for row in result.tables["ranking"] if row["solver"] == "omp (no K)"]
    assert len(scores) == 17 and scores[0] == pytest.approx(np.mean(scores[1:]))
    assert {row["solver"] for row in result.trials} >= {"omp (yours)"}


def test_the_nearest_baselines_are_those_of_the_nearest_scores():
    config, entries = load({"experiment": "ranking"}), carried_archive().entries
    field = Field(config, [replace(entries["l1"], label="mine")], list(entries.values()))
    gaps = {own.label: abs(overall_score(own) - overall_score(entries["l1"])) for own in field.baselines}
    assert [own.label for own in field.nearest_baselines(field.newcomers[0], 3)] == sorted(gaps, key=gaps.get)[:3]


def test_baselines_run_and_are_shown_under_their_own_conditions():
    settings = {"experiment": "ranking", "solvers": "omp", "seed": 1, "timeout": 0.5, "tell_noise": False}
    config, known, entries = load(settings), baselines_of(STANDARD), carried_archive().entries
    for label, given in {"sp": (1, True), "sp (no K)": ("none", True), "sp (nothing)": ("none", False)}.items():
        own = BaselinesConfig(config, SUITE, 1, [known[label]], chosen={(label, "photo"): {"whiten": True}})
        noisy = own.grid.entrants[own.grid.points[SUITE.names.index("low-snr") * SUITE.points].entrants[0]]
        assert (noisy.told_K, noisy.told_noise, own.timeout, noisy.choice.options) == (*given, None, {})
        assert own.grid.entrants[own.grid.points[-1].entrants[0]].choice.options == {"whiten": True}
    newcomer = replace(entries["omp"], label="omp (yours)", options={})
    ours, theirs = sweep_command(config, SUITE.scenarios[0], newcomer, replace(entries["sp"], options={})).split(" && ")
    assert "--no-shared --trials 30 --seed 1 --no-tell-noise --timeout 0.5 --solvers omp " in ours
    assert "--seed 1 --solvers sp " in theirs


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--seed", "1"], "name one"),
        (["oracle"], "true support"),
        (["vamp"], "true prior"),
        (["omp", "--trials", "31"], "30 trials"),
        (["romp", "--told-K", "none"], "needs K"),
        (["omp", "--N", "64"], "--N"),
    ],
)
def test_refusals(words, cause):
    assert cause in refusal("rank", *words)


def test_intervals_and_tests_are_students():
    scores = np.random.default_rng(0).random((2, 3, 6, 25))
    contest = Contest([entry("a", scores[0]), entry("b", scores[1])], {0: 0.5, 2: 0.5})
    a, b = 100 * scores[:, [0, 2]].mean(axis=(1, 2))
    assert contest.score("a")[1:] == pytest.approx(stats.ttest_1samp(a, 0).confidence_interval())
    assert contest.leads("a", ["b"])[1] == pytest.approx([stats.ttest_rel(a, b).pvalue])
    assert holm(np.array([0.04, 0.01, 0.03, 0.5])) == pytest.approx([0.09, 0.04, 0.09, 0.5])


def test_the_least_spread_is_that_of_one_changed_problem_in_the_heaviest_scenario():
    contest = Contest([entry("a", np.full((2, 4, 5), 0.6)), entry("b", np.full((2, 4, 5), 0.5))], {0: 0.25, 1: 0.75})
    one_problem = np.eye(5)[0] * 100 * 0.75 / 4
    expected = stats.ttest_1samp(10 + one_problem - one_problem.mean(), 0).pvalue
    assert contest.leads("a", ["b"])[1] == pytest.approx([expected])


def test_a_change_of_lead_is_tested_against_the_spread_of_both_draws():
    draws = np.random.default_rng(0).random((2, 3, 1, 4, 25))
    fresh, earlier = (Contest(list(map(entry, "abc", scores)), {0: 1}) for scores in draws)
    now, then = (100 * (a - (b + c) / 2).mean(axis=(0, 1)) for a, b, c in draws)
    p_value = 2 * stats.t.sf(abs(stats.ttest_ind(now, then, equal_var=False).statistic), 24)
    assert fresh.change_since(earlier, "a", ["b", "c"]) == pytest.approx((now.mean() - then.mean(), p_value))


def test_equal_solvers_are_rarely_told_apart():
    rng = np.random.default_rng(0)
    rates = np.array([1, 0.95, 0.6, 0.2, 0.02, 0])[:, None]
    false_claims = 0
    for _ in range(300):
        entries = [entry(str(index), 1.0 * (rng.random((1, 6, 25)) < rates)) for index in range(10)]
        contest = Contest(entries, {0: 1})
        false_claims += contest.rank("0", list("123456789"))[1:] != (1, 10)
    assert false_claims <= 22  # 5% would be 15


@pytest.mark.parametrize(("snr", "shrunk", "expected"), [(None, 5e-4, 1), (None, 2e-3, 0), (40, 1, 0), (40, 0, 1)])
def test_the_score_at_its_ends(snr, shrunk, expected):
    assert score_of(snr, shrunk) == expected


def score_of(snr, shrunk):
    from spcli.metrics.closeness import score
    from spcli.metrics.scores import Answered

    problem = spcli.problem(K=10, snr=snr)
    return score(Answered(problem, 1.0, (1 - shrunk) * problem.x, (), 0.0, None))


def test_the_score_is_a_share_of_the_oracles_decibels():
    oracle = spcli.run(vary={"K": 10}, snr=40, solvers="oracle", metric="nmse", trials=1, progress=False)
    problem = spcli.problem(oracle.trials[0])

    def a_tenth_off(Phi, y, K):
        return 0.9 * problem.x

    result = spcli.run(vary={"K": 10}, snr=40, solvers=a_tenth_off, metric="score", trials=1, progress=False)
    assert result.tables["sweep"][0]["value"] == pytest.approx(-20 / oracle.tables["sweep"][0]["value"], abs=1e-4)


def test_a_lead_over_all_is_corrected_for_the_scenarios_alone():
    tests = [([5, 9], [0.01, 0.001]), ([5, -1], [0.001, 0.001]), ([1, 1], [0.02, 0.2])]
    assert ahead_of_all([tuple(map(np.array, own)) for own in tests]) == pytest.approx([0.03, 1, 0.4])


def test_the_documented_settings_give_a_rankings_problem():
    result = spcli.rank("omp", trials=2, rivals=["iht"], jobs=1, progress=False)
    for scenario, noise in (("gaussian", {}), ("low-snr", {"snr": 10})):
        row = next(own for own in result.trials if own["scenario"] == scenario)
        settings = {name: row[name] for name in ("m", "N", "K", "matrix", "seed", "trial")} | noise
        assert (spcli.problem(**settings, perturbation="measurement").y == spcli.problem(row).y).all()
