"""How far a point that was read from a figure may be moved, seen in published-points.csv."""

import pytest

import spcli
from tests.helpers import write


@pytest.fixture
def placed(run):
    def placed(points, **settings):
        """The paper's value, by each x of the sweep at which it was tested."""
        path = write("figure.csv", "".join(f"{x}, {y}\n" for x, y in points.items()))
        settings = {"m": 12, "N": 16, "solvers": "omp", "trials": 2} | settings
        (axis,) = settings["vary"]
        return {row[axis]: row["published"] for row in run(published=path, **settings).tables["published-points"]}

    return placed


def test_a_point_moves_by_at_most_a_hundredth_of_the_axis(placed):
    """The axis is 100 long, and its steps are so wide that they limit nothing."""
    points = {10: 0.1, 30.9: 0.2, 51.1: 0.3, 68.9: 0.4, 89.1: 0.5, 110: 0.6}
    assert placed(points, vary={"snr": "10:110:20"}, K=2) == {10: 0.1, 30: 0.2, 90: 0.5, 110: 0.6}


def test_on_a_logarithmic_axis_that_is_a_ratio(placed):
    """A hundredth of four decades is a factor of 1.096."""
    points = {1e-4: 0.1, 1.09e-3: 0.2, 1.11e-2: 0.3, 0.1 / 1.09: 0.4, 1: 0.5}
    found = placed(points, vary={"level": "0.0001,0.001,0.01,0.1,1"}, K=2)
    assert found == {1e-4: 0.1, 1e-3: 0.2, 0.1: 0.4, 1: 0.5}


def test_a_whole_number_may_be_missed_by_less_than_three_tenths(placed):
    points = {2: 0.9, 4.28: 0.8, 6.32: 0.7, 7.72: 0.6, 9.68: 0.5}
    assert placed(points, vary={"K": "2:10:2"}) == {2: 0.9, 4: 0.8, 8: 0.6}


def test_a_point_moves_by_at_most_a_third_of_a_step(placed):
    """A hundredth of this axis is a whole step."""
    points = {10: 0.1, 20.32: 0.2, 30.35: 0.3, 110: 0.4}
    assert placed(points, vary={"snr": "10,11,20,21,30,31,70,110"}, K=2).keys() == {10, 20, 110}


@pytest.mark.parametrize(("top", "scale"), [(1.029, 1), (5, 100), (102.9, 100)])
def test_the_highest_point_tells_rates_from_percentages(placed, said, top, scale):
    found = placed({2: top, 4: 0.5, 6: -0.029 * scale}, vary={"K": "2,4,6"})
    assert found == {2: min(top / scale, 1), 4: 0.5 / scale, 6: 0}
    assert ("percentages" in said()) == (scale == 100)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ({2: 1.031}, "which Y is a rate of 1"),
        ({2: 4.9}, "which Y is a rate of 1"),
        ({2: 103.1}, "which Y is a rate of 1"),
        ({2: 1, 4: -0.031}, "is that a rate"),
        ({2: 0.5, 2.01: 0.531, 4: 0}, "which of 0.5, 0.531"),
    ],
)
def test_a_height_beyond_a_clicks_error_is_asked_about(placed, points, cause):
    with pytest.raises(spcli.InputError, match=cause):
        placed(points, vary={"K": "2,4"})


def test_heights_are_percentages_only_if_they_cannot_be_counts_of_the_papers_trials(placed):
    settings = {"vary": {"K": "2,4"}, "published_trials": 50}
    assert placed({2: 52}, **settings) == {2: 0.52}
    with pytest.raises(spcli.InputError, match="--published-scale"):
        placed({2: 51}, **settings)


def test_clicks_on_a_mean_are_averaged_within_3_percent_of_its_range(placed):
    settings = {"vary": {"K": "2,4,6"}, "metric": "nmse"}
    assert placed({1.99: -50, 2: -50, 2.01: -49.13, 4: -20, 6: -30}, **settings)[2] == pytest.approx(-49.71)
    with pytest.raises(spcli.InputError, match="which of"):
        placed({2: -50, 2.01: -49, 4: -20}, **settings)


def test_a_curves_name_places_it_on_the_further_axes(run, said):
    """The last is at an m that the sweep does not have, and none need name the only N."""
    names = ["OMP signal=Zero-One", "OMP (m = 12; gaussian)", "OMP m=13 gaussian"]
    path = write("figure.csv", ",,".join(names) + ",\nX,Y,X,Y,X,Y\n2,10,2,20,2,30\n")
    vary = {"K": [2, 3], "signal": ["gaussian", "zero-one"], "N": [16]}
    result = run(vary=vary, m=12, solvers="omp", trials=2, published=path, published_scale=100)
    found = {row["signal"]: row["published"] for row in result.tables["published-points"]}
    assert found == {"zero-one": 0.1, "gaussian": 0.2}
    assert "percentages" not in said()
