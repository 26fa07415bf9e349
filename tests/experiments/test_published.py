"""The verdicts: their sizes and powers, and when a run is held against a paper at all."""

from pathlib import Path

import numpy as np
import pytest
import scipy.stats

import spcli
from spcli.metrics.statistics import mean_interval, wilson
from spcli.published.points import carried, carried_names
from spcli.published.verdicts import Match, means_p_value, rates_p_value
from spcli.registry import EXPERIMENTS, load
from tests.helpers import ROOT, cli, rows, write

RATES = np.linspace(0.3, 0.7, 9)


def rate_match(ours, trials, *theirs):
    return Match(wilson(round(ours * trials), trials), trials, *theirs)


def test_one_point_is_scipys_chi_square():
    expected = scipy.stats.chi2_contingency([[150, 350], [40, 60]], correction=False).pvalue
    assert rates_p_value([rate_match(0.3, 500, 0.4, 100)]) == pytest.approx(expected)


@pytest.mark.parametrize("shared", [False, True])
def test_the_test_of_rates_has_its_size_and_some_power(shared):
    rng = np.random.default_rng(0)

    def p_value(shift):
        ours, theirs = rng.random((1 if shared else 9, 100)) < RATES[:, None], rng.binomial(500, RATES + shift) / 500
        return rates_p_value(
            [rate_match(a.mean(), 100, b, 500, 1.0 * a if shared else None) for a, b in zip(ours, theirs, strict=True)]
        )

    assert 0.02 < np.mean([p_value(0) < 0.05 for _ in range(600)]) < 0.08
    assert np.mean([p_value(0.25) < 0.01 for _ in range(50)]) > 0.9


@pytest.mark.parametrize("trials", [3, 10])
def test_a_quick_run_does_not_refute_a_rate_that_is_right(trials):
    rng, rates = np.random.default_rng(0), np.linspace(0.01, 0.99, 9)

    def p_value(ours):
        points = zip(rng.binomial(trials, ours) / trials, rng.binomial(500, rates) / 500, strict=True)
        return rates_p_value([rate_match(a, trials, b, 500) for a, b in points])

    assert np.mean([p_value(rates) < 0.01 for _ in range(200)]) < 0.03
    assert p_value(rates[::-1]) < 0.001


@pytest.mark.parametrize("trials", [3, 30])
def test_a_quick_run_does_not_refute_a_count_that_is_right(trials):
    rng, extra_passes = np.random.default_rng(0), np.geomspace(0.01, 1, 9)[:, None]

    def p_value(shift):
        ours, theirs = (1 + rng.poisson(extra_passes, (9, count)) for count in (trials, 200))
        return means_p_value(
            [
                Match(interval, trials, paper + shift, 200, is_count=True)
                for interval, paper in zip(map(mean_interval, ours), theirs.mean(axis=1), strict=True)
            ]
        )

    assert np.mean([p_value(0) < 0.01 for _ in range(200)]) < 0.03
    assert p_value(10) < 0.01


def test_the_test_of_means_allows_for_a_paper_that_shared_its_draws():
    rng = np.random.default_rng(0)

    def p_value(shift):
        theirs, intervals = (
            5 + shift + rng.standard_normal(200).mean(),
            map(mean_interval, 5 + rng.standard_normal((9, 500))),
        )
        return means_p_value([Match(interval, 500, theirs, 200) for interval in intervals])

    assert np.mean([p_value(0) < 0.05 for _ in range(200)]) < 0.07
    assert np.mean([p_value(0.4) < 0.01 for _ in range(50)]) > 0.9


@pytest.mark.parametrize(
    ("settings", "is_the_papers"),
    [
        ({}, True),
        ({"solvers": "sp,l1,omp,romp"}, True),
        ({"solvers": "published,htp"}, True),
        ({"solvers": "sp,l1,htp"}, False),
        ({"m": 100}, False),
        ({"matrix": "bernoulli"}, False),
        ({"signal": "rademacher"}, False),
        ({"told_K": 2}, False),
        ({"experiment": "iterations"}, False),
        ({"experiment": "noise"}, False),
    ],
)
def test_only_the_papers_setting_gets_its_marks(settings, is_the_papers):
    config = load(settings)
    assert (EXPERIMENTS[config.experiment].published(config) is not None) == is_the_papers


@pytest.mark.parametrize("name", carried_names())
def test_every_carried_point_is_in_the_committed_results(name):
    paper = carried(name)
    folder = ROOT / "results" / paper.notes.get("config", name).removesuffix(".yaml")
    assert sum(int(row["points"]) for row in rows(folder / "published.csv")) == len(paper.rows)


def test_a_bare_command_names_the_published_one_and_that_takes_your_solver():
    assert cli("iterations", "--trials", 1, "--K", 2).stdout.rstrip().endswith("spcli reproduce dai-milenkovic-5")
    assert [line.split()[0] for line in cli("reproduce").stdout.splitlines()] == carried_names()
    write("mine.py", "def solve(Phi, y, K):\n    return Phi.T @ y")
    said = cli("reproduce", "do-gan-nguyen-tran-2", "--trials", 30, "--solvers", "mine.py:solve", "--out", "out").stdout
    assert "inferred" in said and {row["solver"] for row in rows("out/sweep.csv")} == {"sp", "mine:solve"}
    assert [(row["told_K"], row["points"]) for row in rows("out/published.csv")] == [
        (factor, "6") for factor in ("1", "1.5", "2", "2.5")
    ]


def sweep(points):
    settings = {"vary": "K=2,5,12", "m": 16, "N": 32, "trials": 100, "solvers": "sp,omp", "jobs": 1, "progress": False}
    return spcli.run(published=write("points.csv", points), **settings)


@pytest.mark.real_figures
def test_a_users_points_are_drawn_and_judged():
    result = sweep(
        "Figure 3 of the paper\n# trials: 200\nSolver;k;Rate\n;-;%\nSP;2,02;97%\nSP;12;0\nOMP;5;0,02\nOMP;12;0,6\n"
    )
    assert [(row["solver"], row["points"], row["verdict"]) for row in result.tables["published"]] == [
        ("sp", 2, "fits"),
        ("omp", 2, "differs"),
    ]
    axes = result.figures["sweep-success"].axes[0]
    assert "not reproduced: OMP" in axes.get_title()
    assert next(line for line in axes.lines if line.get_label() == "omp, published").get_ydata().tolist() == [0.02, 0.6]


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ("K,rate\n2,1\n", "no column solver"),
        ("solver,K,y\nsp,2,1\n", "no column of values"),
        ("solver,K,rate\nsp,2,95\n", "write 58% as 0.58"),
        ("solver,K,rate\nsp,2,1\nsp,2,0.5\n", "2 values for sp at K=2"),
        ("solver,K,rate\nhtp,2,1\n", "none of the points"),
    ],
)
def test_unusable_points_are_refused_before_any_work(points, message):
    with pytest.raises(spcli.InputError, match=message):
        sweep(points)
    assert not Path("runs").exists()


def test_two_forms_of_a_solver_that_miss_the_paper_are_told_apart():
    title = spcli.load(ROOT / "results/figure2-printed").figures["phase-transition"].axes[1].get_title()
    assert "ROMP (group: max-energy)" in title.replace("\n", " ") and "disjoint" in title
