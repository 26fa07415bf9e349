"""Where the curves, bars and limits of a sweep's figure stand."""

import numpy as np
import pytest

from tests.outputs.reading import assert_close, column, drawn
from tests.verdicts.scripted import SCRIPTED, off_by


def test_a_rate_is_drawn_from_0_to_1_with_a_small_even_margin(run):
    result = run(vary="N=16,32", m=12, K=2, solvers="sp,omp", trials=4)
    assert list(result.figures) == ["sweep-success"]
    (axes,) = result.figures["sweep-success"].axes
    assert (axes.get_xscale(), axes.get_yscale()) == ("linear", "linear")
    bottom, top = axes.get_ylim()
    assert -0.05 <= bottom < 0
    assert top == pytest.approx(1 - bottom)


@pytest.mark.parametrize(
    ("sigmas", "scale", "places"),
    [
        ([0.01, 0.1, 1], "log", [0.01, 0.1, 1]),
        ([0, 0.01, 0.1, 1], "linear", [0, 1, 2, 3]),
        ([0, 0.1, 10], "linear", [0, 0.1, 10]),
        ([0.01, 0.5, 1], "linear", [0.01, 0.5, 1]),
    ],
)
def test_decades_are_evenly_spaced_and_a_bar_stops_at_the_least_possible_value(run, sigmas, scale, places):
    solver = off_by("mine", lambda K, luck: luck**4)
    result = run(**SCRIPTED, vary={"sigma": sigmas}, K=1, solvers=[solver], metric="error", trials=3)
    (axes,) = result.figures["sweep-error"].axes
    (curve,) = drawn(axes, "mine")
    assert (axes.get_xscale(), curve.x.tolist()) == (scale, places)
    value, low, high = (column(result.tables["sweep"], name) for name in ("value", "ci_low", "ci_high"))
    assert_close([curve.y, curve.low, curve.high], [value, np.maximum(low, 0), high])
    assert not curve.low.any()
