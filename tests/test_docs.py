"""The manual's examples run, and what it shows is true. `make docs` checks its links."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from docs.run_pages import IMAGE, cut_table, for_the_page, run_blocks
from spcli.io.reader import read_array
from spcli.published.points import carried, carried_names
from tests.helpers import ROOT, cli, error, rows

STALE = "the page shows other output: run `make tutorial`"


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def console(words):
    done = cli(*words)
    return done.stderr + done.stdout


def console_with_few_trials(words):
    trials = {"rank": "2", "sweep": "2", "build": "2"}.get(words[0])
    return console([*words, "--trials", trials] if trials else words)


def lines(text):
    """In any order, since warnings and results go to different streams."""
    return sorted(text.splitlines())


def verdicts(folder):
    return rows(ROOT / "results" / folder / "published.csv")


def fitting(curves):
    return sum(curve["verdict"] == "fits" for curve in curves)


@pytest.fixture(autouse=True)
def own_modules(in_scratch_folder, monkeypatch):
    monkeypatch.syspath_prepend(os.getcwd())
    monkeypatch.delitem(sys.modules, "mine", raising=False)


def test_the_first_example_prints_what_is_shown():
    (output,) = run_blocks(text_of("docs/start.md"), console, {})
    assert lines(for_the_page(output.printed)) == lines(output.shown), STALE


@pytest.mark.stress
def test_the_tutorial():
    text = text_of("docs/tutorial.md")
    ranking, *_, python = run_blocks(text, console_with_few_trials, {})
    assert "mine ranks" in ranking.printed
    assert "fourier" in {row["scenario"] for row in rows("runs/ranking/ranking.csv")}
    assert Path("study.zip").exists()
    assert for_the_page(python.printed) == python.shown, STALE
    assert [image["source"] for image in IMAGE.finditer(text) if not Path(image["source"]).exists()] == []


def test_the_examples():
    names = {}
    pooled, antennas, image = run_blocks(text_of("docs/guides/your-data.md"), console, names)
    assert pooled.printed == pooled.shown, STALE
    assert antennas.printed == antennas.shown, STALE
    assert names["test"].support.tolist() == [12, 57, 88, 140, 171]
    assert not names["test"].doubts
    assert not any(own.doubts for own in names["sources"])
    assert names["sources"][0].support.tolist() == [10, 30, 47]
    stated_error = re.search(r"relative error: (\S+);", image.shown)
    zero_filled = np.fft.ifft2(np.load("kspace.npy"), norm="ortho")
    assert stated_error[0] in image.printed, STALE
    assert float(stated_error[1]) < 0.8 * error(zero_filled, names["image"])
    assert "stop: optimal" in image.printed
    assert error(read_array("image.png"), names["image"]) < 0.1


def test_the_guide_to_plugins():
    run_blocks(text_of("docs/guides/plugins.md"), console_with_few_trials, {})
    assert {row["errors"] for row in rows("runs/sweep/sweep.csv")} == {"0"}


def test_a_cut_table_keeps_the_readers_solver():
    table = ["solver", "──────", *["sp"] * 8, "mine", *["omp"] * 4]
    assert cut_table("\n".join(table)).splitlines()[-3:] == ["[3 more rows]", "mine", "[4 more rows]"]


def test_the_front_page_leads_to_every_page():
    listed = re.findall(r"\]\((\S+\.md)\)", text_of("docs/index.md"))
    pages = [page.relative_to(ROOT / "docs").as_posix() for page in (ROOT / "docs").rglob("*.md")]
    assert set(pages) - set(listed) == {"index.md"}


@pytest.mark.parametrize("name", carried_names())
def test_the_gallerys_verdicts_are_the_committed_ones(name):
    curves = verdicts(carried(name).notes.get("config", name).removesuffix(".yaml"))
    gap = max(float(curve["largest_gap"]) for curve in curves)
    cells = f"| {fitting(curves)} of {len(curves)} | {gap:.3f} |"
    assert re.search(rf"`{name}`.*{re.escape(cells)}", text_of("docs/explanations/gallery.md"))


def test_the_readmes_verdicts_are_the_committed_ones():
    readme = " ".join(text_of("README.md").split())
    curves = verdicts("figure2") + verdicts("figure5") + verdicts("figure6")
    printed = [curve for curve in verdicts("figure2-printed") if curve["solver"] != "romp(group=disjoint)"]
    assert fitting(curves) == len(curves)
    assert f"All {len(curves)} curves of the three figures fit" in readme
    assert f"as printed, {fitting(printed)} of Figure 2's {len(printed)} curves fit" in readme


def test_cvxpys_counts_are_those_of_l1():
    ours, theirs = (
        [
            (row["signal"], row["K"], row["successes"])
            for row in rows(ROOT / f"results/{folder}/phase-transition.csv")
            if row["solver"] == solver
        ]
        for folder, solver in (("figure2", "l1"), ("figure2-cvxpy", "l1-cvxpy"))
    )
    assert ours == theirs and len(ours) == 128
