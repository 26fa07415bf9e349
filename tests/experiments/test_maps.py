"""`spcli sweep --map`: what its figures show, held against its tables."""

import numpy as np
import pytest
from matplotlib.colors import LogNorm

import spcli
from spcli.config.style import Style
from spcli.design.tables import Axis, Measure, SolverInfo, Table
from spcli.exceptions import InputError
from spcli.experiments.sweep import charts
from spcli.plotting.colormaps import shading_of
from spcli.plotting.maps import winners
from spcli.results.figures import draw
from spcli.theory.l1_recovery import l1_threshold
from tests.outputs.reading import legend_texts

THEORY = "ℓ1 limit"
ERROR = Measure(name="error", title="error")


def sweep(**settings):
    return spcli.run({"N": 32, "trials": 6, "solvers": "sp,omp", "jobs": 1, "map": True} | settings, progress=False)


def made_up(values, pairs=(), xs=(1, 2, 3), names=("a", "b"), **facts):
    """The charts of a table whose solvers have these values along x, at both of two values of y."""
    x, y = names
    rows = [
        {x: place, y: height, "solver": solver, "metric": "error", "value": value, "trials": 9}
        for solver, own in values.items()
        for place, value in zip(xs, own, strict=True)
        for height in (1, 2)
    ]
    axes = [Axis(name=name, title=name) for name in names]
    solvers = [SolverInfo(label=label, title=label, is_bound=label == "oracle") for label in values]
    facts = {"is_map": True, "fixed": [(Axis(name="N", title="N"), 100)]} | facts
    table = Table(rows=rows, keys=[*names, "solver", "metric"], axes=axes, measures=[ERROR], solvers=solvers, **facts)
    columns = (x, "solver_a", "solver_b", "wins", "losses", "p_value")
    paired = [dict(zip(columns, pair, strict=True)) | {y: 1, "metric": "error"} for pair in pairs]
    return charts({"sweep": table, "paired": Table(rows=paired)})


def test_a_map_shows_the_table_with_its_contour_and_theory():
    result = sweep(vary={"m": "8,16,24", "K": "1,6,12"})
    assert set(result.figures) == {"sweep-success", "sweep-success-best"}
    figure = result.figures["sweep-success"]
    for axes, solver in zip(figure.axes, ["sp", "omp"], strict=False):
        rates = {(row["m"], row["K"]): row["value"] for row in result.tables["sweep"] if row["solver"] == solver}
        expected = [[rates.get((m, K), np.nan) for m in (8, 16, 24)] for K in (1, 6, 12)]
        np.testing.assert_allclose(axes.collections[0].get_array().filled(np.nan), expected, atol=1e-5)
        m, K = axes.lines[-1].get_data()
        assert np.interp(16, m, K) == pytest.approx(16 * l1_threshold(0.5), rel=1e-3)
    assert legend_texts(figure) == ["50% contour", THEORY, "no value"]


def test_a_third_axis_gives_rows_and_noise_has_no_theory():
    vary = {"delta": "0.4,0.8", "rho": "0.1,0.3", "snr": "10,30"}
    result = sweep(vary=vary, solvers="sp(label=$a$)", metric="nmse", trials=2)
    (figure,) = result.figures.values()
    assert [axes.get_title() for axes in figure.axes[:2]] == ["\\$a\\$\nSNR 10 dB", "\\$a\\$\nSNR 30 dB"]
    assert not figure.axes[0].lines


@pytest.mark.parametrize(
    ("names", "has_theory"), [(("delta", "rho"), True), (("K", "m"), True), (("N", "K"), False), (("rho", "b"), False)]
)
def test_theory_needs_its_axes(names, has_theory):
    (layer,) = made_up({"p": [1, 2, 3]}, names=names, has_exact_law=True)["sweep-error"].layers
    assert bool(layer.guides) == has_theory


def test_the_best_must_lead_every_rival():
    values = {"p": [1, 5, 1], "q": [2, 1, 2], "r": [3, 3, 3], "oracle": [0, 0, 0]}
    pairs = [(1, "p", "q", 9, 0, 0.004), (1, "p", "r", 9, 0, 0.004), (2, "p", "q", 0, 9, 0.004)]
    pairs += [(2, "q", "r", 9, 0, 0.004), (3, "p", "q", 9, 0, 0.004), (3, "p", "r", 6, 3, 0.5)]
    chart = made_up(values, pairs)["sweep-error-best"]
    assert winners(chart.layers[0], chart.ranked, ERROR).tolist() == [[0, 1, 3], [3, 3, 3]]
    figure = draw(chart, Style(show=("p", "q")))
    assert figure.axes[0].collections[0].get_array()[0].tolist() == [0, 1, 0]
    assert [text.get_text() for text in figure.legends[0].texts] == ["p", "q", "none is significantly ahead"]


@pytest.mark.parametrize(
    ("xs", "scale", "is_listed"),
    [
        ((10, 20, 30, 50), "linear", False),
        ((32, 64, 128, 256), "log", False),
        ((0, 0.001, 0.01, 0.1), "linear", True),
        ((1, 2, 3, "none"), "linear", True),
    ],
)
def test_an_axis_suits_its_values(xs, scale, is_listed):
    side = made_up({"p": [1, 2, 3, 4]}, xs=xs)["sweep-error"].x
    assert (side.scale, side.is_listed) == (scale, is_listed)


def test_the_colours_suit_the_measure():
    diverged = shading_of(ERROR, [np.array([0, 0.2, 0.5, 1, 1e30, np.nan])])
    assert diverged.norm.vmax == 1
    assert diverged.is_capped
    assert diverged.colors.name == "viridis_r"
    seconds = Measure(name="seconds", title="time", scale="log")
    assert isinstance(shading_of(seconds, [np.array([0.001, 1])]).norm, LogNorm)


def test_a_line_chart_spaces_decades_with_a_zero_evenly():
    result = sweep(vary="sigma=0,0.001,0.01,0.1", m=16, K=2, metric="error", trials=2, map=False)
    (axes,) = result.figures["sweep-error"].axes
    assert [text.get_text() for text in axes.get_xticklabels()] == ["0", "0.001", "0.01", "0.1"]


def test_a_map_needs_two_axes():
    with pytest.raises(InputError, match="a map needs two axes"):
        sweep(vary="K=1,2", m=16)
