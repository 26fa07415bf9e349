"""How figures and tables come out, on made-up tables: nothing is solved, and no file is written."""

import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.collections import LineCollection

from spcli.config.style import parse_style
from spcli.design.axes import axis_named
from spcli.design.choice import MATRIX, NOISE, Choice, builtin_measure
from spcli.design.tables import SolverInfo, Table
from spcli.experiments.titles import solver_title, with_family_titles
from spcli.plotting.charts import plot
from spcli.plotting.latex import latex
from spcli.plotting.markup import latex_table, markdown_table, rounding_for
from spcli.results.figures import draw
from spcli.results.solver_table import comparison
from spcli.solvers.registry import SOLVERS
from tests.outputs.reading import legend_of, legend_texts

ERROR = builtin_measure("error")
FALLING = [1, 0.9, 0.5, 0.1, 0.05]


def table_of(values, **more):
    """A label that names no built-in is a plug-in's."""
    rows = [
        {"K": K, "solver": label, "metric": "error", "value": value, "trials": 9}
        | {"ci_low": value - 0.1, "ci_high": value + 0.1}
        | more
        for label, own in values.items()
        for K, value in enumerate(own, 1)
    ]
    solvers = [
        SolverInfo(label=label, title=label, algorithm=label if label in SOLVERS else "", is_bound=label == "oracle")
        for label in values
    ]
    return Table(rows=rows, keys=["K", "solver", "metric"], axes=[axis_named("K")], measures=[ERROR], solvers=solvers)


def figure_of(table, **style):
    return draw(plot(table, ERROR, x="K"), parse_style(style))


@pytest.mark.parametrize(("style", "label"), [({}, "mine"), ({"highlight": "omp"}, "omp")])
def test_one_solver_stands_out_and_alone_has_a_band_among_many(style, label):
    table = table_of(dict.fromkeys(["sp", "omp", "l1", "htp", "mine"], FALLING))
    (axes,) = figure_of(table, **style).axes
    (own,) = [line for line in axes.lines if line.get_label() == label]
    for other in set(axes.lines) - {own}:
        assert other.get_linestyle() != own.get_linestyle() == "-"
        assert other.get_zorder() < own.get_zorder()
        assert other.get_linewidth() < own.get_linewidth()
    assert all(line.get_markevery() == [0, 1, 2, 3, 4] for line in axes.lines)
    (band,) = axes.collections
    assert band.get_paths()[0].vertices[:, 1].min() == 0  # and not 0.05 − 0.1
    assert legend_texts(axes.figure)[0] == label


def test_a_crowded_curve_has_markers_and_bars_where_it_falls():
    step = np.interp(np.arange(100), [50, 54], [1, 0.2])
    (axes,) = figure_of(table_of(dict.fromkeys(["sp", "omp", "l1", "htp", "iht"], step))).axes
    for line, bars in zip(axes.lines, axes.collections, strict=True):
        assert {51, 52, 53} <= set(line.get_markevery())
        assert isinstance(bars, LineCollection)
        assert len(bars.get_segments()) == len(line.get_markevery()) < 30


def test_a_legend_goes_inside_only_where_it_covers_nothing():
    (axes,) = figure_of(table_of({"sp": FALLING, "omp": FALLING})).axes
    box = axes.get_legend().get_window_extent().transformed(axes.transData.inverted())
    assert box.y0 > np.interp(box.x0, range(1, 6), FALLING)
    zigzag = figure_of(table_of({"sp": [0.2, 1] * 9}))
    assert zigzag.legends


def test_the_keys_for_labels_lines_legend_and_height():
    table = table_of({"sp": FALLING})
    figure = figure_of(table, xlabel="$M$", ylabel="gap", linestyles="sp=dotted", legend="none", height="1.5in")
    (axes,) = figure.axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("$M$", "gap")
    assert axes.lines[0].get_linestyle() == ":"
    assert figure.get_size_inches().tolist() == [3.5, 1.5]
    assert not figure.legends
    assert axes.get_legend() is None
    placed = figure_of(table, legend="upper left")
    assert legend_of(placed).get_window_extent().x1 < placed.bbox.width / 2


def test_a_figure_takes_mathematics_later_while_a_label_stays_text():
    figure = figure_of(table_of({r"$\nope$": FALLING}))
    (axes,) = figure.axes
    figure.savefig(io.BytesIO(), format="svg")  # the label would fail as mathematics
    axes.set_xlabel(r"$\nope$")
    with pytest.raises(ValueError, match="nope"):
        axes.xaxis.label.get_window_extent()


def test_show_hands_a_figure_to_pyplot(monkeypatch):
    from matplotlib import pyplot

    shown = []
    pyplot.switch_backend("agg")
    monkeypatch.setattr(pyplot, "show", lambda: shown.append(pyplot.gcf()))
    figure = figure_of(table_of({"sp": FALLING}), legend="none")
    figure.show()
    pyplot.close(figure)
    assert shown == [figure]


def test_settings_and_solvers_are_named_in_words():
    matrix = Choice(
        kind=MATRIX, label="conditioned(condition=100.0)", builtin="conditioned", options={"condition": 1e2}
    )
    noise = Choice(kind=NOISE, label="student(df=2.0)", builtin="student", options={"df": 2.0})
    table = with_family_titles(Table(rows=[], axes=[axis_named("matrix"), axis_named("noise")]), [matrix, noise])
    assert table.axis("matrix").says(matrix.label) == "ill-conditioned matrix (condition number 100)"
    assert table.axis("noise").says(noise.label) == "Student's t noise (degrees of freedom 2)"
    assert axis_named("matrix.F").says(2.0) == "oversampling = 2"
    assert solver_title(SOLVERS["l1"], in_noise=True, blocks=False, joint=False) == "ℓ1-BPDN"


def sheet_of(table, paired=None, measure=ERROR):
    return comparison(
        replace(table, measures=[measure]), measure, paired, references={}, digits=None, with_intervals=False
    )


def bold(sheet):
    return [[head for head, cell in zip(sheet.headings, row, strict=True) if cell.is_bold] for row in sheet.rows]


def test_bold_is_the_best_and_those_not_significantly_worse():
    table = table_of({"sp": [1, 3], "omp": [2, 2], "l1": [1.1, 1], "oracle": [0, 0]})
    columns = ("K", "solver_a", "solver_b", "wins", "losses", "p_value")
    pairs = [(1, "sp", "omp", 6, 3, 0.5), (1, "sp", "l1", 9, 0, 0.004), (2, "sp", "l1", 0, 9, 0.004)]
    pairs += [(2, "omp", "l1", 8, 1, 0.04)]  # OMP has the worse mean, but wins more trials
    rows = [dict(zip(columns, pair, strict=True)) | {"metric": "error"} for pair in pairs]
    sheet = sheet_of(table, Table(rows=rows, keys=["K", "metric", "solver_a", "solver_b"]))
    assert bold(sheet) == [["sp", "omp"], ["omp", "l1"]]
    assert "sign test" in sheet.note
    assert "| 1 | **1.00** | **2.00** | 1.10 | 0.00 |" in markdown_table(sheet.headings, sheet.rows)
    assert r"1 & \textbf{1.00} & \textbf{2.00} & 1.10 & 0.00 \\" in latex_table(sheet.headings, sheet.rows)

    untested = sheet_of(table)
    assert bold(untested) == [["sp", "l1"], ["l1"]]
    assert "overlaps" in untested.note
    assert bold(sheet_of(table, measure=replace(ERROR, higher_is_better=True))) == [["omp"], ["sp"]]


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([-12.34, -0.01, 45, None], ["-12.3", "0.0", "45.0", "–"]),
        ([1e-16, 0.25, 1e30], ["0.000", "0.250", "1.0e+30"]),
        ([2e-8, 3.5e-8], ["2.00e-08", "3.50e-08"]),
    ],
)
def test_a_column_has_fixed_decimals(values, texts):
    assert list(map(rounding_for(values, None).text, values)) == texts


def test_latex_keeps_two_hyphens_apart():
    assert latex("--trials") == "-{}-trials"
