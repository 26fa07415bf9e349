"""A verdict, a band or a K99 that the trials cannot support says so."""

import numpy as np
import pytest
import scipy.stats
from scipy import integrate

import spcli
from spcli.metrics.critical import is_first_failure_unresolved, is_K99_unresolved
from spcli.metrics.registry import METRICS
from spcli.metrics.statistics import mean_interval, weighted_chi2_tail, wilson
from spcli.metrics.summaries import has_weak_band
from spcli.published.verdicts import Match, rates_p_value
from spcli.registry import EXPERIMENTS, load
from tests.helpers import cli, write

SWEEP = {"experiment": "sweep", "vary": "K=2,3", "m": 24, "N": 40, "solvers": "sp"}


def placed(points, **settings):
    """The paper's value and trials at each of our points that has one."""
    config = load(SWEEP | {"published": str(write("points.csv", points))} | settings)
    paper = EXPERIMENTS["sweep"].published(config)
    return {tuple(config.grid.points[index].at.values()): tuple(point) for (index, _), point in paper.points.items()}


@pytest.mark.parametrize("count", ["1,000", "1.000", "2,500"])
@pytest.mark.parametrize(
    "form", ['K,rate,Trials\n2,1,"{}"\n', "K;rate;trials\n2;1;{}\n", "# trials: {}\nK,rate\n2,1\n"]
)
def test_trials_that_may_be_thousands_are_refused(form, count):
    with pytest.raises(spcli.InputError, match="thousands separator"):
        placed(form.format(count))


@pytest.mark.parametrize(("count", "trials"), [("1 000", 1000), ("1,000,000", 10**6), ("500.0", 500), ("1e3", 1000)])
def test_trials_that_have_one_meaning_are_read(count, trials):
    assert placed(f"K;rate;trials\n2;1;{count}\n") == {(2,): (1, trials)}


@pytest.mark.parametrize(
    ("points", "message"), [("K,rate,trials\n2,1,0\n", "whole number from 1"), ("K,rate\n,0.5\n", "has no K")]
)
def test_no_cell_is_passed_over(points, message):
    with pytest.raises(spcli.InputError, match=message):
        placed(points)


def test_a_point_belongs_to_one_value_of_an_option():
    settings = {"vary": "solver.step=0.8,1,1.001", "K": 3, "solvers": "htp"}
    assert placed("solver.step,rate\n0.8,0.5\n", **settings) == {(0.8,): (0.5, 100)}
    assert placed("solver.step,rate\n0.8,0.5\n1,0.7\n", **settings) == {(0.8,): (0.5, 100), (1,): (0.7, 100)}


@pytest.mark.parametrize("only_published", [False, True])
def test_a_papers_words_for_its_noise_are_no_setting(only_published):
    points = "K,noise,perturbation,rate\n2,none,none,0.5\n"
    assert placed(points, only_published=only_published) == {(2,): (0.5, 100)}


def test_a_noise_that_is_varied_places_the_point():
    points = "noise,K,rate\ngaussian,2,0.5\nuniform,3,0.7\n"
    assert placed(points, vary=["K=2,3", "noise=gaussian"], snr=20, metric="success") == {(2, "gaussian"): (0.5, 100)}


def test_a_size_may_have_spaces_between_its_thousands():
    assert placed("N;rate\n1\u00a0200;0,5\n", vary="N=40,1200", K=3) == {(1200,): (0.5, 100)}


@pytest.mark.parametrize("value", [1, 6, 9, 30, 80])
def test_the_tail_of_a_weighted_chi_square(value):
    def density(small):
        return scipy.stats.chi2.pdf(small, 4) * scipy.stats.chi2.sf((value - small) / 5, 1)

    exact = integrate.quad(density, 0, value)[0] + scipy.stats.chi2.sf(value, 4)
    assert weighted_chi2_tail(value, np.array([5.0, 1, 1, 1, 1])) == pytest.approx(exact, rel=0.1)


def test_the_test_of_rates_allows_for_a_paper_that_shared_its_draws():
    rng, rates = np.random.default_rng(0), np.linspace(0.3, 0.7, 9)

    def p_value():
        theirs = (rng.random(100) < rates[:, None]).mean(axis=1)
        points = zip(rng.binomial(500, rates), theirs, strict=True)
        return rates_p_value([Match(wilson(ours, 500), 500, paper, 100) for ours, paper in points])

    p_values = np.array([p_value() for _ in range(1000)])
    assert np.mean(p_values < 0.01) < 0.02
    assert np.mean(p_values < 0.001) < 0.005


@pytest.mark.parametrize("failures", [0.005, 0.05, 0.2])
def test_a_band_of_rare_failures_covers_or_is_called_weak(failures):
    rng = np.random.default_rng(0)
    misled = 0
    for scores in (rng.random((400, 100)) < failures) * rng.gamma(2, 0.5, (400, 100)):
        band = mean_interval(scores)
        misled += not (band.low <= failures <= band.high or has_weak_band(METRICS["distortion"], scores))
    assert misled <= 20


def test_an_ordinary_band_is_not_called_weak():
    samples = np.random.default_rng(0).rayleigh(size=(100, 100))
    assert not any(has_weak_band(METRICS["distortion"], scores) for scores in samples)


def test_a_mean_that_met_no_failure_refutes_no_paper(warned):
    write("points.csv", "# trials: 1000\nK,distortion\n1,0.002\n")
    result = spcli.run(**SWEEP | {"vary": "K=1"}, trials=10, metrics="distortion", published="points.csv", jobs=1)
    warnings = warned()
    assert "the band of distortion may cover far less than 95% for sp at 1 point" in warnings
    assert "the verdicts leave out 1 published point" in warnings
    assert [row["verdict"] for row in result.tables["published"]] == ["untested"]


def curve(*counts):
    return [{"trials": n, "rate": wins / n, "ci_high": wilson(wins, n).high} for wins, n in counts]


def test_which_crossings_are_unresolved():
    stopped, whole = curve((50, 50), (74, 75), (400, 500)), curve((500, 500), (499, 500), (400, 500))
    assert is_K99_unresolved(stopped)
    assert is_first_failure_unresolved(stopped, 500)
    assert not is_K99_unresolved(whole)
    assert not is_first_failure_unresolved(whole, 500)
    assert not is_K99_unresolved(curve((10, 50), (0, 50)))


def test_a_run_that_stops_early_says_that_K99_is_unresolved():
    words = "phase-transition --m 16 --N 32 --K 1,14 --solvers omp --signals gaussian --precision 0.05"
    done = cli(*words.split(), "--matrix", "gaussian-unit")
    assert "K99 is unresolved for omp on gaussian" in done.stderr
    assert "the first failure is unresolved" in done.stderr
    assert "] unresolved" in done.stdout
