"""Exports of WebPlotDigitizer as `published`: what is read, what is said, and what is asked."""

import zipfile
from pathlib import Path

import pytest

import spcli
from spcli.registry import EXPERIMENTS, load
from spcli.results.bundle import bundle
from spcli.results.verify import verify
from tests.helpers import rows, write

WIDE = """\
Subspace Pursuit,,$\\ell_1$,,CoSaMP,
X,Y,X,Y,X,Y
30.21,41.5,9.93,100.8,10.1,99
10.08,99.5,40.17,-0.6,,
19.87,88,,,,
25.02,70,,,,
"""
WIDE_POINTS = {("sp", 10): 0.995, ("sp", 20): 0.88, ("sp", 30): 0.415, ("l1", 10): 1, ("l1", 40): 0}
ONE_CURVE = "20.11, 0.75\n9.96, 1.004\n29.9, 0.25\n"


def configured(text, name="wpd_datasets.csv", **settings):
    Path(name).write_bytes(text.encode())
    return load({"vary": "K=10:40:10", "solvers": "sp,l1", "published": name} | settings)


def points(config):
    """As the sweep will test them."""
    placed = EXPERIMENTS["sweep"].published(config).points
    return {
        (config.solvers[solver].label, *config.grid.points[point].at.values()): pytest.approx(theirs.value)
        for (point, solver), theirs in placed.items()
    }


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        "\ufeff" + WIDE.replace("\n", "\r\n"),
        WIDE.replace(",", ";").replace(".", ","),
        WIDE.replace(",", "\t"),
        "Figure 3\n\n" + WIDE.replace(",,,,\n", "\n") + "\nRead on Monday\n",
    ],
)
def test_all_datasets_side_by_side(text):
    assert points(configured(text)) == WIDE_POINTS


def test_it_says_what_it_moved_and_left_out():
    said = "\n".join(EXPERIMENTS["sweep"].cautions(configured(WIDE)))
    assert "took the curve 'Subspace Pursuit' for sp" in said
    assert "left out the curve 'CoSaMP'" in said
    assert "read Y as percentages" in said
    assert "moved 3 points onto the grid of K, by at most 0.21; left out 1 point off the grid, at K = 25.02" in said
    assert "moved 2 rates from just outside" in said


@pytest.mark.parametrize(
    "text",
    [
        "Figure 3\n" + ONE_CURVE,
        ONE_CURVE,
        ONE_CURVE.replace(", ", "; ").replace(".", ","),
        ONE_CURVE.replace(",", ""),
        "x,y\n" + ONE_CURVE,
    ],
)
def test_one_curve_belongs_to_the_only_solver_or_to_the_one_in_its_files_name(text):
    expected = {("sp", 10): 1, ("sp", 20): 0.75, ("sp", 30): 0.25}
    assert points(configured(text, "Default Dataset.csv", solvers="sp")) == expected
    assert points(configured(text, "SP.csv")) == expected


def test_names_give_the_further_axes():
    text = "OMP, K = 4,,OMP (k=8),,OMP K=9,\nX,Y,X,Y,X,Y\n20.1,0.5,40.2,0.25,20,1\n"
    config = configured(text, vary=["m=20,40", "K=4,8"], solvers="omp,sp")
    assert points(config) == {("omp", 20, 4): 0.5, ("omp", 40, 8): 0.25}

    text = "SP gaussian,,SP (complex-gaussian),\nX,Y,X,Y\n10,0.5,10,0.25\n"
    config = configured(text, signals="gaussian,complex-gaussian")
    assert points(config) == {("sp", 10, "gaussian"): 0.5, ("sp", 10, "complex-gaussian"): 0.25}


def test_a_finer_grid_of_the_papers_is_not_pulled_onto_ours():
    odd = "".join(f"{m}.05, 0.5\n" for m in range(11, 250, 2))
    with pytest.raises(spcli.InputError, match="nowhere on the grid; is it m"):
        configured(odd, vary="m=20:240:20", K=4, solvers="sp")
    even = "".join(f"{m}.05, {m / 1000}\n" for m in range(10, 250, 2))
    assert points(configured(even, vary="m=20,240", K=4, solvers="sp")) == {("sp", 20): 0.02, ("sp", 240): 0.24}


def test_a_mean_on_a_logarithmic_axis_keeps_its_units():
    text = "0.00102, -52\n0.0099, -31\n0.03, -20\n1.03, 7.5\n"
    config = configured(text, vary="level=0.001,0.01,0.1,1", K=4, solvers="sp", metric="nmse")
    assert points(config) == {("sp", 0.001): -52, ("sp", 0.01): -31, ("sp", 1): 7.5}


def test_a_point_that_was_clicked_twice_is_averaged():
    config = configured(ONE_CURVE + "20.05, 0.76\n", solvers="sp")
    assert points(config)["sp", 20] == 0.755


@pytest.mark.parametrize(
    ("text", "settings", "question", "answer", "found"),
    [
        (ONE_CURVE, {}, "which solver is", {"published_names": "l1"}, {("l1", 20): 0.75}),
        (
            WIDE.replace("Subspace Pursuit", "Proposed"),
            {},
            "which solver is the curve 'Proposed'",
            {"published_names": "sp,none,l1"},
            {("sp", 20): 0.88, ("l1", 10): 0.99},
        ),
        (
            "SP,\nX,Y\n10,1\n",
            {"solvers": "sp(tol=0.1),sp(tol=0.2,label=loose)"},
            "which solver is",
            {"published_names": "loose"},
            {("loose", 10): 1},
        ),
        (
            WIDE.replace("CoSaMP", "SP"),
            {},
            "or 'SP' the curve of sp",
            {"published_names": "none,l1,sp"},
            {("sp", 10): 0.99},
        ),
        ("SP,\nX,Y\n10,1\n", {"m": "64,96"}, "at which m", {"published_names": "sp m=96"}, {("sp", 10, 96): 1}),
        ("SP,\nX,Y\n10,500\n20,125\n", {}, "up to 500", {"published_scale": 500}, {("sp", 20): 0.25}),
        (
            "# trials: 50\nSP,\nX,Y\n10,50.2\n20,10\n",
            {},
            "up to 50.2",
            {"published_scale": 50},
            {("sp", 20): 0.2},
        ),
    ],
)
def test_each_question_names_the_flag_that_answers_it(text, settings, question, answer, found):
    (key,) = answer
    with pytest.raises(spcli.InputError, match=f"{question}.*--{key.replace('_', '-')}"):
        configured(text, **settings)
    answered = points(configured(text, **settings, **answer))
    assert {place: answered[place] for place in found} == found


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (WIDE.replace("19.87,88", "19.87,"), {}, "line 5: 'Subspace Pursuit' has .* put two numbers there"),
        (WIDE + "1,2,3,4,5,6,7\n", {}, "line 7 has a cell under no X or Y"),
        (WIDE + "20.1,30,,,,\n", {}, "which of 0.88, 0.3 is 'Subspace Pursuit' at K = 20"),
        (WIDE.replace("-0.6", "-12"), {}, "Y = -12 at X = 40.17"),
        (WIDE, {"published_names": "sp"}, "it has 3 curves"),
        (WIDE, {"solvers": "omp"}, "which curve is one of this sweep's"),
        (WIDE, {"vary": "signal=gaussian,zero-one", "K": 4}, "put the figure's x first"),
        (WIDE, {"metric": "nmse", "published_scale": 100}, "applies to a rate"),
        (ONE_CURVE.replace("0.75", "NaN"), {}, "line 1: .* put two numbers there"),
        (WIDE.replace("X,Y,X", "X,X"), {}, "line 2 has other headings than X,Y"),
        ("SP,\nX,Y\n", {}, "no numbers under its X and Y"),
        ("solver,K,rate\nsp,10,1\n", {"published_names": "sp"}, "needs an export of WebPlotDigitizer"),
    ],
)
def test_refusals(text, settings, message):
    with pytest.raises(spcli.InputError, match=message):
        configured(text, **settings)


def test_the_answers_are_kept_for_a_resume_a_bundle_and_verify():
    write("Default Dataset.csv", "4,03; 19,9\n1,98; 20,1\n")
    settings = {"vary": "K=2,3,4", "m": 16, "N": 32, "trials": 5, "solvers": "sp,omp", "only_published": True}
    answers = {"published_names": "OMP", "published_scale": 20}
    spcli.run(published="Default Dataset.csv", out="out", jobs=1, progress=False, **settings, **answers)
    theirs = [(row["solver"], row["K"], float(row["published"])) for row in rows("out/published-points.csv")]
    assert theirs == [("omp", "2", 1), ("omp", "4", 0.995)]
    assert spcli.run("out/config.yaml", out="out", jobs=1, progress=False).record["solves"]["computed"] == 0

    bundle(Path("out"), Path("study.zip"))
    Path("Default Dataset.csv").unlink()
    with zipfile.ZipFile("study.zip") as archive:
        archive.extractall("study")
    (verdict,) = verify(Path("study"), "1")
    assert not verdict.differences


def test_values_that_may_be_counts_and_a_curve_that_may_be_anothers_are_asked_about():
    with pytest.raises(spcli.InputError, match="--published-scale"):
        configured("10, 48\n20, 21\n", solvers="sp", published_trials=50)
    with pytest.raises(spcli.InputError, match="which solver is the curve 'CVX solver'"):
        configured("OMP,,CVX solver,\nX,Y,X,Y\n10,0.5,10,0.25\n", solvers="sp")
