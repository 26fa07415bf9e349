"""The suite never changes, and the archive is that of today's solvers."""

import hashlib
from pathlib import Path

import numpy as np
import pytest

import spcli
from spcli.cli.archive import declared_grids, field_configs, revision_of
from spcli.ranking.entries import archive_of, path_of
from spcli.ranking.settings import sample_of
from spcli.ranking.suite import STANDARD, suite_named
from tests.helpers import ROOT, rows

SUITE = suite_named(STANDARD)
ARCHIVE = archive_of(STANDARD)


def test_the_suite_is_as_it_was_released():
    models = [point.model.identity for scenario in SUITE.scenarios for point in scenario.sweep.grid.points]
    assert hashlib.sha256("".join(models).encode()).hexdigest()[:16] == "1920fffe113ad1df"
    shapes = {(own.sweep.seed, own.sweep.trials, len(own.rungs)) for own in SUITE.scenarios}
    assert shapes == {(271828, 25, 6)}
    assert sample_of(SUITE) == pytest.approx(ARCHIVE.sample)


def test_no_solver_is_newer_than_its_entry():
    advice = "run make archive"
    assert list(ARCHIVE.entries) == [own.label for config in field_configs(Path()) for own in config.solvers], advice
    assert {label: revision_of(entry) for label, entry in ARCHIVE.entries.items()} == ARCHIVE.revisions, advice
    assert declared_grids() == ARCHIVE.grids, advice
    assert path_of(STANDARD).stat().st_size < 2e6


def test_each_ladder_runs_from_easy_to_hopeless():
    by_rung = np.array([entry.scores.mean(axis=2) for entry in ARCHIVE.entries.values()])
    for place, scenario in enumerate(SUITE.scenarios):
        easiest, hardest = (-1, 0) if "m" in scenario.sweep.vary else (0, -1)
        assert np.median(by_rung[:, place, easiest]) > 0.6, scenario.name
        assert by_rung[:, place, hardest].max() < 0.4, scenario.name


def test_the_committed_leaderboard_is_the_archives():
    committed = {row["solver"]: float(row["score"]) for row in rows(ROOT / "results/leaderboard/leaderboard.csv")}
    assert committed == pytest.approx({label: 100 * own.scores.mean() for label, own in ARCHIVE.entries.items()}, 1e-5)


@pytest.mark.stress
def test_a_sample_of_the_archive_recomputed():
    """Every entry in every scenario, at one rung. On another processor, rounding may decide a few near ties."""
    gaps = []
    for place, scenario in enumerate(SUITE.scenarios):
        rung = 1 + place % 4
        ((axis, ladder),) = scenario.sweep.vary.items()
        for told_K in (1, "none"):
            solvers = [
                {"name": entry.algorithm, "label": label, "options": entry.options.get(scenario.name, {})}
                for label, entry in ARCHIVE.entries.items()
                if entry.is_denied_K == (told_K == "none")
            ]
            settings = {"vary": {axis: ladder[rung]}, "trials": 1, "solvers": solvers, "told_K": told_K}
            settings["tell_noise"] = False
            for row in spcli.run(scenario.written | settings, out=scenario.name, progress=False).tables["sweep"]:
                gaps.append(row["value"] - ARCHIVE.entries[row["solver"]].scores[place, rung, 0])
    assert len(gaps) == 16 * len(ARCHIVE.entries)
    assert np.count_nonzero(np.abs(gaps) > 0.01) <= 6
