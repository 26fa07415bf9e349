"""Every number of a ranking, computed again from its trials."""

import json
import re
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pytest
from scipy import special, stats

import spcli
from tests.helpers import cli
from tests.outputs.reading import assert_close, column, where

TRIALS = 10
OURS = "ols(use_K=False, whiten=True)"
BASELINES = ["iht", "niht", "cosamp", "stomp", "romp", "amp", "ista"]
POOLED = ["overall", "noiseless", "noisy"]


@cache
def all_archived():
    (path,) = Path(spcli.__file__).parent.rglob("standard-2.jsonl")
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()][1:]


def archived(label):
    (entry,) = where(all_archived(), label=label)
    return entry


@pytest.fixture(scope="module")
def ranking(run):
    return run(experiment="ranking", solvers=OURS, rivals=BASELINES, trials=TRIALS)


@pytest.fixture(scope="module")
def scores(ranking):
    """By scenario and solver: the points scored at each point (rows) in each trial (columns)."""
    scenarios = list(dict.fromkeys(row["scenario"] for row in ranking.tables["ranking"]))[3:]
    by_solver = {label: np.array(archived(label)["scores"])[:, :, :TRIALS] / 100 for label in BASELINES}
    by_solver[OURS] = 100 * np.array([own_scores(where(ranking.trials, scenario=name)) for name in scenarios])
    found = {name: {label: own[index] for label, own in by_solver.items()} for index, name in enumerate(scenarios)}
    pooled = dict(zip(POOLED, [slice(16), slice(8), slice(8, 16)], strict=True))
    return found | {
        name: {label: np.vstack(own[part]) for label, own in by_solver.items()} for name, part in pooled.items()
    }


def own_scores(trials):
    by_trial = [where(trials, trial=number) for number in range(TRIALS)]
    metric = "f1" if trials[0]["scenario"] == "regression" else "score"
    return np.transpose([[round(json.loads(row["scores"])[metric], 4) for row in rows] for rows in by_trial])


def mean_and_error(points):
    """Each trial is one sample. The spread is at least what it is if one trial differs in one problem."""
    samples = points.mean(axis=0)
    one_problem = np.eye(TRIALS)[0] * 100 / len(points)
    return samples.mean(), max(samples.std(ddof=1), one_problem.std(ddof=1)) / np.sqrt(TRIALS)


def paired_test(ours, theirs):
    lead, error = mean_and_error(ours - theirs)
    return round(lead, 9), 2 * special.stdtr(TRIALS - 1, -abs(lead) / error)


def holm(p_values):
    return [min(1, max(q * sum(r >= q for r in p_values) for q in p_values if q <= p)) for p in p_values]


def verdict(lead, p_value):
    return "unclear" if p_value >= 0.05 else "ahead" if lead > 0 else "behind"


def corrected(scores, scenarios):
    """The lead and p-value by scenario and baseline, as one family of tests."""
    pairs = [(name, label) for name in scenarios for label in BASELINES]
    leads, p_values = zip(*(paired_test(scores[name][OURS], scores[name][label]) for name, label in pairs), strict=True)
    return dict(zip(pairs, zip(leads, holm(p_values), strict=True), strict=True))


def rank_with_range(by_solver, label, others):
    leads, p_values = zip(*(paired_test(by_solver[label], by_solver[other]) for other in others), strict=True)
    verdicts = list(map(verdict, leads, holm(p_values)))
    return [
        1 + sum(lead < 0 for lead in leads),
        1 + verdicts.count("behind"),
        1 + len(others) - verdicts.count("ahead"),
    ]


def test_each_comparison_is_corrected_for_all_of_its_family(ranking, scores):
    expected = corrected(scores, ["overall"]) | corrected(scores, scores.keys() - set(POOLED))
    assert len(ranking.tables["rivals"]) == len(expected)
    changed_by_correcting = 0
    for row in ranking.tables["rivals"]:
        lead, p_value = expected[row["scenario"], row["rival"]]
        assert (row["lead"], row["p_value"]) == pytest.approx((lead, p_value), rel=1e-6)
        assert row["verdict"] == verdict(lead, p_value)
        own = scores[row["scenario"]]
        changed_by_correcting += verdict(*paired_test(own[OURS], own[row["rival"]])) != row["verdict"]
    assert changed_by_correcting


def test_ahead_of_the_best_baseline_means_ahead_of_every_one(ranking, scores):
    best_rows = ranking.tables["best-rivals"]
    assert len(best_rows) == 16
    tests = [
        [paired_test(scores[row["scenario"]][OURS], scores[row["scenario"]][own]) for own in BASELINES]
        for row in best_rows
    ]
    largest = holm([max(p for _, p in own) if all(lead > 0 for lead, _ in own) else 1 for own in tests])
    more_sensitive = 0
    for row, p_value in zip(best_rows, largest, strict=True):
        each = where(ranking.tables["rivals"], scenario=row["scenario"])
        (best,) = where(each, rival=row["rival"])
        assert row["lead"] == best["lead"] == min(own["lead"] for own in each)
        if row["lead"] > 0:
            assert (row["p_value"], row["verdict"]) == (pytest.approx(p_value, rel=1e-6), verdict(row["lead"], p_value))
            more_sensitive += row["p_value"] < max(own["p_value"] for own in each)
        else:
            assert (row["p_value"], row["verdict"]) == (best["p_value"], best["verdict"])
    assert more_sensitive


def test_each_score_has_students_interval_and_each_rank_its_corrected_range(ranking, scores):
    assert len(ranking.tables["ranking"]) == 19 * 8
    for row in ranking.tables["ranking"]:
        by_solver, label = scores[row["scenario"]], row["solver"]
        mean, error = mean_and_error(by_solver[label])
        interval = np.clip(stats.t.interval(0.95, TRIALS - 1, mean, error), 0, 100)
        assert [row["score"], row["ci_low"], row["ci_high"]] == pytest.approx([mean, *interval])
        expected = rank_with_range(by_solver, label, by_solver.keys() - {label})
        assert [row["rank"], row["rank_low"], row["rank_high"]] == expected
        assert row["trials"] == by_solver[label].size


def test_a_peer_is_an_algorithm_at_its_best_on_no_more_information(ranking, scores):
    overall = dict(scores["overall"])
    given = {OURS: {"‖e‖"}} | {label: set(archived(label)["told"]) for label in BASELINES}
    forms = {label: [label] for label in given}
    for label, suffix in product(BASELINES, [" (no noise norm)", " (no K)", " (nothing)"]):
        if found := [own for own in all_archived() if own.get("label") == label + suffix]:
            overall[label + suffix] = np.vstack(np.array(found[0]["scores"])[:, :, :TRIALS] / 100)
            given[label + suffix] = set(found[0]["told"])
            forms[label].append(label + suffix)
    for row in ranking.tables["leaderboard"]:
        label = row["solver"]
        allowed = [[own for own in forms[other] if given[own] <= given[label]] for other in forms if other != label]
        peers = [max(own, key=lambda form: overall[form].mean()) for own in allowed if own]
        assert row["peers"] == len(peers) + 1
        assert [row["peer_rank"], row["peer_rank_low"], row["peer_rank_high"]] == rank_with_range(overall, label, peers)


def test_a_time_is_the_geometric_mean_over_the_scenarios(ranking):
    times = np.reshape([json.loads(row["scores"])["relative-time"] for row in ranking.trials], (-1, TRIALS))
    expected = {label: stats.gmean(archived(label)["times"]) for label in BASELINES}
    expected[OURS] = stats.gmean(np.median(times, axis=1).reshape(16, 4).mean(axis=1))
    assert {row["solver"]: row["time"] for row in ranking.tables["leaderboard"]} == pytest.approx(expected)


def test_the_scorecard_shows_each_score_with_the_best_of_a_column_in_bold(ranking):
    order = [row["solver"] for row in ranking.tables["leaderboard"]]
    expected = np.array([column(where(ranking.tables["ranking"], solver=label), "score") for label in order])
    assert list(expected[:, 0]) == sorted(expected[:, 0], reverse=True)
    (axes,) = ranking.figures["scorecard"].axes
    (cells,) = axes.collections
    assert_close(cells.get_array(), expected)
    corners = cells.get_coordinates()
    centres = (corners[:-1, :-1] + corners[1:, 1:]) / 2
    texts = {text.get_position(): text for text in axes.texts}
    for (row, scenario), score in np.ndenumerate(expected):
        text = texts[tuple(centres[row, scenario])]
        assert text.get_position() == (axes.get_xticks()[scenario], axes.get_yticks()[row])
        assert float(text.get_text()) == round(score)
        assert (text.get_fontweight() == "bold") == (score == expected[:, scenario].max())


def test_the_frontier_steps_up_at_each_solver_that_beats_all_quicker_ones(ranking):
    places = {row["solver"]: [row["time"], row["score"]] for row in ranking.tables["leaderboard"]}
    lines = {line.get_label(): line.get_xydata() for line in ranking.figures["score-against-time"].axes[0].lines}
    for label, place in places.items():
        assert_close(lines[label], [place])
    unbeaten = sorted(a for a in places.values() if not any(b[0] < a[0] and b[1] >= a[1] for b in places.values()))
    steps = [corner for a, b in pairwise(unbeaten) for corner in (a, [b[0], a[1]])]
    assert_close(lines["frontier"], [*steps, unbeaten[-1]])


def test_the_console_gives_the_counts_and_the_scenarios_of_the_tables(ranking):
    said = cli("rank", "--config", ranking.folder / "config.yaml", "--out", ranking.folder, "--jobs", 1).stdout
    verdicts = [row["verdict"] for row in where(ranking.tables["rivals"], scenario="overall")]
    assert re.search(
        rf"ahead of {verdicts.count('ahead')} of the 7 others, and behind {verdicts.count('behind')}\.", said
    )
    by_lead = sorted(ranking.tables["best-rivals"], key=lambda row: row["lead"])
    ahead = where(by_lead[::-1], verdict="ahead")
    assert len(ahead) > 1
    listed = re.findall(r"(?m)^ +(\S+): ([\d.]+) (ahead of|behind) (.+) \((?:p [<=] (\S+)|not significant)\)$", said)
    for (scenario, lead, side, baseline, p_value), row in zip(listed, ahead + by_lead[:3], strict=True):
        assert (scenario, baseline) == (row["scenario"], row["rival"])
        assert float(lead) * (-1 if side == "behind" else 1) == pytest.approx(row["lead"], abs=0.051)
        assert bool(p_value) == (row["verdict"] != "unclear")
        assert not p_value or float(p_value) == pytest.approx(max(row["p_value"], 0.001), rel=0.05)


def test_only_a_solver_that_works_on_real_problems_is_warned_of_failing_the_complex_ones(run, said):
    def on_real_ones(Phi, y, K):
        return 1j * Phi[0] if np.iscomplexobj(y) else spcli.recover(Phi, y, K, solver="gomp").x

    def on_few_real_ones(Phi, y, K):
        return on_real_ones(Phi, y, K) if 1e4 * np.linalg.norm(Phi[0]) % 1 < 0.4 else 1j * Phi[0]

    solvers = [{"name": on_real_ones, "label": "steady"}, {"name": on_few_real_ones, "label": "unsteady"}]
    result = run(experiment="ranking", solvers=solvers, rivals=["romp"], trials=2)
    assert re.findall(r"(\w+) fails even the easiest complex", said()) == ["steady"]
    assert where(result.tables["ranking"], scenario="overall", solver="steady")[0]["errors"] == 0
