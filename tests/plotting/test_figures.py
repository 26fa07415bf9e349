import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import pytest

import spcli
from spcli.plotting.markup import latex_table, markdown_table
from tests.helpers import SMALL, cli, refusal, write
from tests.outputs.reading import legend_of

pytestmark = pytest.mark.real_figures

TWELVE = ["sp", "l1", "omp", "romp", "cosamp", "htp", "niht", "gomp", "em-vamp", "stomp", "sp(K_factor=2)"]
TWELVE += [
    {
        "name": lambda Phi, y, K: Phi.T @ y,
        "label": "A plug-in with a label that is far too long for one line of a legend",
    }
]


@pytest.fixture(scope="module")
def twelve(tmp_path_factory):
    settings = {"solvers": TWELVE, "m": 32, "N": 64, "K": "1:16", "trials": 4, "signals": "gaussian,zero-one"}
    return spcli.run(
        SMALL | settings, out=tmp_path_factory.mktemp("twelve"), figure={"width": "column"}, progress=False
    )


def test_at_column_width_nothing_is_clipped_or_overlaps(twelve):
    figure = twelve.figures["phase-transition"]
    figure.draw_without_rendering()
    boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends, *figure.texts)]
    assert figure.get_figwidth() == 3.5 and len(boxes) == 4
    assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_twelve_curves_stay_apart_in_grey(twelve):
    axes = twelve.figures["phase-transition"].axes[0]
    labels = list(dict.fromkeys(row["solver"] for row in twelve.tables["phase-transition"]))
    lines = [line for line in axes.lines if line.get_label() in labels]
    assert len({line.get_marker() for line in lines}) == len(lines) == 12


def test_a_style_reaches_the_figure_and_its_fonts_are_embedded(twelve):
    write("mine.mplstyle", "lines.linewidth: 3\npdf.fonttype: 3")
    look = {
        "labels": {"l1": r"$\ell_1$"},
        "colors": {"l1": "red"},
        "markers": {"l1": "x"},
        "math": True,
        "font": "serif",
    }
    off = {"title": False, "bands": False, "guides": False}
    figure = twelve.plot(
        show="l1,sp", xlim="2:9", yscale="log", style="mine.mplstyle", font_size=10, out="out", **look, **off
    )["phase-transition"]
    axes, (first, second) = figure.axes[0], legend_of(figure).texts
    assert [(line.get_label(), line.get_linewidth()) for line in axes.lines] == [("l1", 3), ("sp", 3)]
    assert (axes.lines[0].get_color(), axes.lines[0].get_marker(), axes.get_xlim(), axes.get_yscale()) == (
        "red",
        "x",
        (2, 9),
        "log",
    )
    assert (first.get_text(), first.get_parse_math(), axes.xaxis.label.get_fontsize(), second.get_text()) == (
        r"$\ell_1$",
        True,
        10,
        "SP",
    )
    assert not axes.collections and not figure.get_suptitle() and "Gaussian signals" in axes.get_title()
    pdf = Path("out/phase-transition.pdf").read_bytes()
    assert (
        b"/Type3" not in pdf and b"/FontFile2" in pdf and b"<text" not in Path("out/phase-transition.svg").read_bytes()
    )


def test_plot_takes_flags_warns_of_missing_glyphs_and_refuses_what_it_cannot_do(twelve):
    assert (
        "font lacks characters"
        in cli(
            "plot", twelve.folder, "--label", "sp(K_factor=2)=子空间", "--show", "sp(K_factor=2)", "--out", "out"
        ).stderr
    )
    assert "did you mean 'sp'" in cli("plot", twelve.folder, "--highlight", "spp", "--out", "out").stderr
    assert "not a colour" in refusal("plot", twelve.folder, "--color", "sp=bleu")


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("colors", "sp=bleu", "not a colour"),
        ("font", "Nope", "not installed"),
        ("linestyles", "sp=wavy", "not a line style"),
        ("legend", "nowhere", "unknown place"),
        ("height", 0, "give inches"),
        ("xlabel", r"$\nope$", "not valid math"),
    ],
)
def test_a_style_that_cannot_be_drawn_is_refused(twelve, key, value, message):
    with pytest.raises(spcli.InputError, match=message):
        twelve.plot(**{key: value})


AWKWARD = ["a_b & 5% #1 {x} ~^ \\input{none} $x$", "[*] <=3 | ℓ1 δ² ‖e‖ -- *a*"]


def test_markdown_keeps_text_as_text():
    assert (
        markdown_table(["a|b"], [["*x* <i> [a](b) _y_ a_b"]])
        == "| a\\|b |\n| --- |\n| \\*x\\* \\<i\\> [a\\](b) \\_y\\_ a_b |\n"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles(twelve):
    tables = cli("table", twelve.folder).stdout + latex_table(AWKWARD, [AWKWARD, AWKWARD[::-1], [-1.5e-9, None]])
    write("t.tex", f"\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}\n{tables}\\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", "t.tex"], capture_output=True, text=True)
    assert done.returncode == 0 and "K50" in tables, done.stdout
