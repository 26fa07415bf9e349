"""The suite never changes, and the archive is that of today's solvers."""

import hashlib

import numpy as np
import pytest

import spcli
from spcli.cli.archive import is_current
from spcli.ranking.baselines import baselines_of
from spcli.ranking.entries import ARCHIVE_PATH, carried_archive
from spcli.ranking.entry_files import submitted
from spcli.ranking.suite import FIRST, STANDARD, suite_named
from tests.helpers import ROOT, rows

SUITE, BASELINES = suite_named(STANDARD), baselines_of(STANDARD)
ARCHIVE = carried_archive()
RANKED = [ARCHIVE.entries[own.label] for own in BASELINES.values() if own.role == "ranked"]


def models_of(suite):
    return [point.model for scenario in suite_named(suite).scenarios for point in scenario.sweep.grid.points]


@pytest.mark.parametrize(
    ("name", "digest", "shape"),
    [(FIRST, "1920fffe113ad1df", (271828, 25, 6)), (STANDARD, "a5aee5f564905df0", (314159, 30, 4))],
)
def test_a_suite_is_as_it_was_released(name, digest, shape):
    assert hashlib.sha256("".join(model.identity for model in models_of(name)).encode()).hexdigest()[:16] == digest
    assert {(own.sweep.seed, own.sweep.trials, len(own.points)) for own in suite_named(name).scenarios} == {shape}


def test_no_two_points_share_a_draw():
    assert not any(model.shared for model in models_of(STANDARD))
    assert SUITE.sample() == pytest.approx(ARCHIVE.sample)
    assert len(set(ARCHIVE.sample)) == len(models_of(STANDARD))


def test_no_solver_is_newer_than_its_entry():
    assert list(ARCHIVE.entries) == list(BASELINES), "run make archive"
    assert [own.label for own in BASELINES.values() if not is_current(ARCHIVE, own)] == [], "run make archive"
    assert ARCHIVE_PATH.stat().st_size < 2e6


def test_every_algorithm_is_tuned_and_its_best_value_is_rarely_at_an_end():
    assert all({"whiten", "debias"} <= set(own.tuned) for own in RANKED)
    with_a_grid = [own.label for own in RANKED if set(own.tuned) - {"whiten", "debias", "use_K"}]
    assert sum(ARCHIVE.open_ends[label] for label in with_a_grid) < 0.1 * len(with_a_grid) * len(SUITE.scenarios)


def test_good_solvers_differ_in_every_scenario():
    for place, name in enumerate(SUITE.names):
        best_ten = np.sort([own.scores[place].mean() for own in RANKED])[-10:]
        assert np.ptp(best_ten) > 0.02 and 0.2 < best_ten[-1] < 1, name


def test_a_submitted_entry_has_every_trial_of_these_problems_and_a_name_of_its_own():
    labels = [own.entry.label for own in submitted()]
    assert len(set(labels) - set(BASELINES)) == len(labels) >= 3
    for own in submitted():
        assert own.suite == STANDARD and own.sample == pytest.approx(ARCHIVE.sample)
        assert own.entry.entered.all() and own.entry.scores.shape[2] == SUITE.trials


def test_the_committed_leaderboard_is_the_archives():
    committed = {row["solver"]: float(row["score"]) for row in rows(ROOT / "results/leaderboard/leaderboard.csv")}
    found = {row["solver"]: row["score"] for row in spcli.rank(progress=False).tables["leaderboard"]}
    assert committed == pytest.approx(found, 1e-5)


@pytest.mark.stress
def test_a_sample_of_the_archive_recomputed():
    """Every algorithm in every scenario, at one point. On another processor, rounding may decide a few near ties."""
    gaps = []
    for place, scenario in enumerate(SUITE.scenarios):
        point = 0 if "large" in scenario.name else place % SUITE.points
        ((axis, values),) = scenario.sweep.vary.items()
        solvers = [{"name": own.label, "label": own.label, "options": own.options.get(scenario.name)} for own in RANKED]
        settings = {"vary": {axis: values[point]}, "trials": 1, "solvers": solvers}
        for row in spcli.run(scenario.written | settings, out=scenario.name, progress=False).tables["sweep"]:
            gaps.append(row["value"] - ARCHIVE.entries[row["solver"]].scores[place, point, 0])
    assert len(gaps) == len(SUITE.scenarios) * len(RANKED)
    assert np.count_nonzero(np.abs(gaps) > 0.01) <= 6
