"""A `Result` on its own, and the style that a folder keeps."""

import pickle
import shutil
import zipfile
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import spcli
from spcli.config.style import Style
from spcli.design.tables import SolverInfo
from spcli.plotting.latex import latex
from spcli.plotting.looks import solver_looks
from spcli.solvers.registry import SOLVERS
from tests.helpers import ROOT, cli, compiled, needs_latex, refusal, write

SETTINGS = {"vary": {"K": [2, 8]}, "m": 16, "N": 32, "trials": 6, "solvers": "sp,omp", "out": "out", "jobs": 1}
ZERO = "def solve(Phi, y, K, beta=0.5, rule='soft', noise_norm=0.0, start=None):\n    return 0 * Phi[0]\n"


def run(**changes):
    return spcli.run(**SETTINGS | changes, progress=False)


def names(figure):
    (legend,) = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    return [text.get_text() for text in legend.texts]


def drawn(result):
    (figure,) = result.figures.values()
    return figure


def test_load_gives_the_result_of_the_run():
    result, loaded = run(), spcli.load("out")
    assert (loaded.trials, loaded.record, loaded.conclusions) == (result.trials, result.record, result.conclusions)
    assert (
        loaded.table("latex", digits=1) == result.table("latex", digits=1) == cli("table", "out", "--digits", 1).stdout
    )
    assert names(drawn(loaded)) == ["SP", "OMP"]
    assert pickle.loads(pickle.dumps(spcli.load("out"))).trials == result.trials
    with pytest.raises(spcli.InputError, match="holds no table"):
        spcli.load("absent")


def test_a_later_run_does_not_spoil_a_result():
    first = run()
    values = [row["value"] for row in first.tables["sweep"] if row["solver"] == "sp"]
    run(vary={"m": [8, 12, 16]}, K=2, m=None, solvers="htp", fresh=True)
    later = {path: path.read_bytes() for path in Path("out").glob("*.*")}
    (figure,) = first.plot(labels={"sp": "Ours"}).values()
    assert figure.axes[0].lines[0].get_ydata() == pytest.approx(values) and names(figure) == ["Ours", "OMP"]
    assert later == {path: path.read_bytes() for path in Path("out").glob("*.*")}
    shutil.rmtree("out")
    assert len(first.trials) == 24 and {row["solver"] for row in first.trials} == {"sp", "omp"}


def test_html_keeps_a_label_as_text():
    result = run(solvers=[{"name": "sp", "label": "<b>&"}, "omp"])
    html = result._repr_html_()
    assert "<th>&lt;b&gt;&amp;</th>" in html and "<b>&" not in html and "Over the whole curve" in html
    assert html.startswith(result.table()._repr_html_())


def test_plot_draws_onto_the_users_axes():
    result, figure = run(m="12,16", signal="gaussian,zero-one"), Figure((9, 3))
    *panels, other = figure.subplots(1, 3)
    result.plot(ax=panels)
    assert all(axes.lines and axes.get_ylabel() for axes in panels) and not other.lines
    assert tuple(figure.get_size_inches()) == (9, 3) and not figure.texts
    with pytest.raises(spcli.InputError, match="2 panels, but ax has 1"):
        result.plot(ax=other)


def test_a_label_from_plot_reaches_runs_tables_and_bundles():
    run()
    cli("plot", "out", "--label", "sp=Proposed")
    cli("plot", "out", "--label", "omp=Other", "--xlim", "0:9")
    cli("plot", "out", "--label", "sp=Elsewhere", "--out", "slides")
    figure = drawn(run(trials=7))
    assert names(figure) == ["Proposed", "Other"] and figure.axes[0].get_xlim() == (0, 9)
    assert "Proposed" in cli("table", "out").stdout and "Proposed" in Path("out/methods.md").read_text()
    cli("bundle", "out")
    assert b"Proposed" in zipfile.ZipFile("out.zip").read("config.yaml")
    figure = drawn(run(vary={"K": [10, 14]}, figure={"labels": {"sp": "Newer"}}))
    assert names(figure) == ["Newer", "Other"] and figure.axes[0].get_xlim()[1] > 14
    cli("plot", "out", "--reset")
    assert "Other" not in cli("table", "out").stdout


def test_a_label_does_not_hide_errors():
    write("mine.py", "def solve(Phi, y, K):\n    raise ValueError\n")
    with pytest.warns(spcli.ResultWarning):
        result = run(solvers="./mine.py:solve(label=mine)", figure={"labels": {"mine": "Proposed"}})
    assert names(drawn(result)) == ["Proposed (12 errors)"]


def test_a_style_may_name_an_absent_solver(warned):
    assert names(drawn(run(figure={"labels": {"htp": "X"}, "order": ["htp", "omp"]}))) == ["OMP", "SP"]
    assert warned().count("unknown solver 'htp'") == 1


def test_every_builtin_keeps_its_look():
    solvers = [SolverInfo(label=name, title=name, algorithm=name) for name in SOLVERS if name != "l1-cvxpy"]
    together = solver_looks(solvers, Style())
    assert together == {own.label: solver_looks([own], Style())[own.label] for own in solvers}
    assert all(len({look[key] for look in together.values()}) == len(solvers) for key in ("color", "marker"))


def test_symbols_and_flat_lines():
    write("mine.py", ZERO)
    result = run(vary={"mine.beta": [1, 2, 3]}, K=2, solvers="./mine.py:solve(label=mine),l1")
    (axes,) = drawn(result).axes
    assert axes.get_xlabel() == "β of mine" and names(drawn(result))[1].startswith(r"$\ell_{1}$-LP")
    assert "𝐾 = 2" in drawn(result).get_suptitle() and len(axes.collections[-1].get_segments()) == 1
    assert result.conclusions == []


def test_the_console_compares_a_plugin_with_its_strongest_rival_alone():
    write("mine.py", ZERO)
    solvers = "romp,./mine.py:solve(label=mine),l1,oracle"
    done = cli("sweep", "--vary", "K=2,4", "--m", 16, "--N", 32, "--trials", 12, "--solvers", solvers, "--out", "out")
    (line,) = [line for line in done.stdout.splitlines() if line.startswith("Over")]
    assert "l1 is better than mine" in line and "CVXPY" not in done.stdout and "solve/s" not in done.stderr
    assert "mine (beta=0.5, rule=soft; SHA-256" in Path("out/methods.md").read_text()


def test_mathematics_in_a_table_needs_math():
    run(figure={"labels": {"sp": r"$\ell_1$ 5%"}})
    assert r"\$\textbackslash" in cli("table", "out").stdout.replace("{", "")
    cli("plot", "out", "--math")
    assert r"& $\ell_1$ 5\% &" in cli("table", "out").stdout
    assert "not valid math" in refusal("plot", "out", "--label", r"sp=$\input{secret}$")


def test_latex_keeps_hats_and_subscripts():
    assert latex("‖x̂ − x‖ ℓ2,1 ę 中") == r"$\Vert\hat{x}$ $-$ x$\Vert$ $\ell_{2,1}$ e {[}U+4E2D{]}"


@needs_latex
def test_every_character_compiles():
    characters = [
        chr(code) for code in (*range(32, 0x3100), *range(0x1D400, 0x1D800), 0x1F600) if chr(code).isprintable()
    ]
    known = [own for own in characters if "U+" not in latex(own)]
    assert {"Γ", "√", "₁"} < set(known)
    lines = [latex(f"{own}{own}a{own}₁²₂ 𝐾{own}") for own in [*known, "中"]]
    compiled("\n".join(rf"\setbox0\hbox{{{line}}}" for line in lines) + "x", r"\documentclass{article}")


@needs_latex
def test_the_committed_tables_fit_a_page():
    folders = [path.parent for path in sorted((ROOT / "results").glob("*/run.json"))]
    assert "Overfull" not in compiled("\n\n".join(spcli.load(folder).table("latex") for folder in folders))


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Bar0, 0.95\nBar1, 0.4\n", "bar chart"),
        ("sp,,omp,\nLabel,Value,Label,Value\nBar0,0.9,Bar0,0.5\n", "bar chart"),
        ("2, 0.9, 0, Value\n2, 0.95, 0, Upper\n", "error bars"),
        ("sp,,,\nX,Y,Tuple,Group\n2,0.9,0,Value\n2,0.95,0,Upper\n", "error bars"),
    ],
)
def test_bars_from_webplotdigitizer_get_their_own_advice(text, advice):
    assert advice in refusal("sweep", "--vary", "K=2,4", "--published", write("sp.csv", text))
