"""How the baselines are tuned, rerun and kept current."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import spcli
from spcli.cli.archive import is_current
from spcli.engine.engine import Mode
from spcli.problems.draw import Draws
from spcli.ranking.baselines import Baseline, BaselinesConfig, Conditions, baselines_of
from spcli.ranking.entries import carried_archive
from spcli.ranking.scenarios import computed
from spcli.ranking.settings import RankingConfig
from spcli.ranking.suite import STANDARD, suite_named
from spcli.results.runner import opened
from tests.helpers import error

SUITE, BASELINES = suite_named(STANDARD), baselines_of(STANDARD)
RUN = RankingConfig(out=Path("baselines"), trials=2, jobs=1)


def scenario_named(name):
    return SUITE.scenarios[SUITE.names.index(name)]


def test_each_option_is_tuned_beside_the_earlier_picks_on_problems_that_score_nothing():
    scenario, trials = scenario_named("correlated"), 3
    models = [replace(point.model, purpose="tuning") for point in scenario.sweep.grid.points]
    problems = [Draws().problem(model, trial) for model in models for trial in range(trials)]

    def rate(**options):
        return np.mean([error(spcli.recover(p.Phi, p.y, p.K, "omp", **options).x, p.x) <= 1e-3 for p in problems])

    both = rate(use_K=False, whiten=True)
    assert rate() < rate(use_K=False) < both and rate(whiten=True) < both

    suite = SUITE._replace(scenarios=(scenario,))
    omp = Baseline("omp", "omp", Conditions(tuning_trials=trials), {"use_K": (True, False), "whiten": (False, True)})
    with opened(BaselinesConfig(RUN, suite, suite.seed, [omp]), Mode()) as engine:
        engine.begin([])
        ((entry, (pick,)),) = computed(engine, suite, suite.seed, [omp])
    assert entry.options == {"correlated": {"use_K": False, "whiten": True}}
    assert pick.score == pytest.approx(both)


def test_each_scenario_is_tuned_for_the_metric_that_scores_it():
    grid = BaselinesConfig(RUN, SUITE, SUITE.seed, [BASELINES["iht"]]).grid
    found = {point.at["scenario"]: grid.tuning_metric(point).label for point in grid.points}
    assert found == dict.fromkeys(SUITE.names, "score") | {"regression": "f1"}


def test_a_baseline_that_is_not_greedy_scales_the_columns_where_they_are_uneven():
    suite = SUITE._replace(scenarios=(scenario_named("gaussian"), scenario_named("uneven")))
    grid = BaselinesConfig(RUN, suite, suite.seed, [BASELINES["l1"]]).grid
    for point in grid.points:
        tried = [grid.entrants[own.entrant].choice.options for own in point.candidates[0]]
        assert {own.get("unit_columns", False) for own in tried} == {point.at["scenario"] == "uneven"}


def test_an_entry_of_another_revision_or_grid_is_stale():
    archive, gomp = carried_archive(), BASELINES["gomp"]
    assert is_current(archive, gomp)
    assert not is_current(archive._replace(revisions={"gomp": archive.revisions["gomp"] - 1}), gomp)
    assert not is_current(archive, gomp._replace(grid=gomp.grid | {"S": (1, 2)}))
