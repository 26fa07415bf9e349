"""A whole paper from one file."""

import os
import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import pytest

import spcli
from spcli.engine import progress
from spcli.paper.plan import plan_of
from spcli.plotting.looks import HIGHLIGHT
from spcli.results import figures
from tests.helpers import ROOT, cli, compiled, needs_latex, refusal, rows, summaries, write

MINE = """
import numpy as np

def solve(Phi, y, K):
    x = np.zeros(Phi.shape[1], Phi.dtype)
    support = np.argsort(-abs(Phi.conj().T @ y))[:K]
    x[support] = np.linalg.lstsq(Phi[:, support], y)[0]
    return x
"""
PAPER = """
defaults:
  m: 16
  N: 32
  trials: 6
  solvers: [{name: ./mine.py:solve, label: mine}, sp, l1]
  figure: {labels: {mine: Proposed}}
experiments:
  sparsity: {vary: {K: "1:5:2"}}
  robustness: {vary: {snr: [10, 30]}, K: 2, metric: nmse}
figures:
  both: [sparsity, robustness]
"""
SMALL = {"m": 16, "N": 32, "trials": 4, "solvers": "sp,omp"}
BY_K = {"vary": {"K": [1, 4]}}


@pytest.fixture
def paper():
    write("project/mine.py", MINE)
    return write("project/paper.yaml", PAPER)


@pytest.fixture
def drawn(monkeypatch):
    """By its file's name, each figure that is saved at the top of the paper."""
    found, save_all = {}, figures.save_all

    def noting(owned, by_name, *others):
        if owned.folder.name == "paper":
            found.update(by_name)
        save_all(owned, by_name, *others)

    monkeypatch.setattr(figures, "save_all", noting)
    return found


def build(source, **more):
    return spcli.build(source, **{"out": "paper", "jobs": 1, "progress": False} | more)


def configs(experiments, flags=None, **defaults):
    return plan_of({"defaults": defaults, "experiments": experiments}, "paper", flags or {}).configs


def top():
    return {path.name for path in Path("paper").glob("[!.]*")}


def computed(results):
    return {name: result.record["solves"]["computed"] for name, result in results.items()}


def legend(figure):
    (found,) = [*figure.legends, *filter(None, (axes.get_legend() for axes in figure.axes))]
    handles = zip(found.texts, found.legend_handles, strict=True)
    return {text.get_text(): (handle.get_color(), handle.get_marker()) for text, handle in handles}


def test_the_top_holds_only_what_goes_into_the_paper(paper):
    build(paper)
    made = {"sparsity.pdf", "sparsity.tex", "robustness.pdf", "robustness.tex", "both.pdf"}
    assert top() == {*made, "methods.tex", "references.bib", "runs"}
    methods = Path("paper/methods.tex").read_text()
    cited = set(re.findall(r"\\cite\{(.*?)\}", methods))
    assert cited == set(re.findall(r"@\w+\{(.*),", Path("paper/references.bib").read_text())) >= {"spcli"}
    assert methods.count("Computed with") == 1 and methods.count("Measured:") == 2


def test_an_experiment_gives_what_it_gives_alone(paper):
    build(paper)
    solvers = "project/mine.py:solve(label=mine),sp,l1"
    spcli.run(vary={"K": "1:5:2"}, m=16, N=32, trials=6, solvers=solvers, out="alone", progress=False)
    assert summaries("paper/runs/sparsity") == summaries("alone")


def test_only_what_is_stale_is_computed(paper):
    build(paper)
    assert computed(build(paper)) == {"sparsity": 0, "robustness": 0}
    write("project/mine.py", MINE + "# edited\n")
    assert "stale" in cli("status", "paper").stdout
    assert computed(build(paper)) == {"sparsity": 3 * 6, "robustness": 2 * 6}
    assert cli("status", "paper").stdout.endswith("the paper is up to date\n")
    assert not list(Path("paper").rglob("earlier"))


def test_a_solver_has_one_name_and_look_everywhere(paper, drawn):
    write("project/other.py", MINE + "# another\n")
    solvers = "./other.py:solve, l1, 'sp(max_iterations=1)', ./mine.py:solve"
    third = f"  third: {{vary: {{m: [8, 16]}}, K: 2, solvers: [{solvers}]}}\n"
    build(
        write(
            paper,
            PAPER.replace("figures:", third + "figures:").replace("sp, l1]\n", "sp, l1, 'sp(max_iterations=1)']\n"),
        )
    )
    legends = [legend(drawn[name]) for name in ("sparsity", "robustness", "both", "third")]
    shared = set.intersection(*map(set, legends))
    assert {"Proposed", r"$\ell_{1}$"} < shared and len(shared) == 3
    for name in shared:
        assert len({own[name] for own in legends}) == 1
    assert len({color for color, _ in legends[3].values()}) == len(legends[3])
    for name in ("sparsity", "robustness", "third"):
        table = Path(f"paper/{name}.tex").read_text()
        assert "Proposed" in table and "mine" not in table and "BPDN" not in table and "LP" not in table


@pytest.mark.parametrize("change", ["tune: [all, mine.S=1:2]", "solvers: ['./mine.py:solve(S=2,label=mine)', sp]"])
def test_the_legend_of_panels_has_the_look_of_every_curve(paper, drawn, change):
    write("project/mine.py", MINE.replace("y, K)", "y, K, S=1)"))
    build(write(paper, PAPER.replace("metric: nmse", f"metric: nmse, {change}")))
    entries = legend(drawn["both"])
    for axes in drawn["both"].axes:
        looks = [(line.get_color(), line.get_marker()) for line in axes.lines]
        assert {entries["Proposed"], entries["SP"]} <= set(looks) <= set(entries.values())
    assert ("SP (tuned)" in entries) == ("Proposed (tuned)" in entries) == change.startswith("tune")


def test_the_guides_paper_builds_and_no_entry_takes_the_authors_colour(drawn):
    write("mine.py", MINE)
    page = (ROOT / "docs/guides/figures.md").read_text("utf-8")
    head, sweeps, ranking, tail = re.search(
        r"(# paper.*?experiments:\n)(.*?)(  leaderboard.*?\n)(.*?)```", page, re.S
    ).groups()
    build(write("paper.yaml", head + ranking + sweeps + tail), trials=2)
    assert legend(drawn["both"])["Proposed"] == (HIGHLIGHT["color"], "o")
    assert "Proposed" in Path("paper/leaderboard.tex").read_text()


def test_two_algorithms_under_one_label_keep_their_own_names(drawn):
    other = BY_K | {"solvers": "published"}
    build({"defaults": SMALL, "experiments": {"a": BY_K, "b": other}, "figures": {"both": "a, b"}})
    assert {"SP", "SP (inferred rules)"} <= legend(drawn["both"]).keys()


def test_panels_show_their_own_experiments(paper, drawn):
    results = build(write(paper, PAPER.replace("metric: nmse", "metric: nmse, figure: {ylim: [-50, 5]}")))
    for axes, letter, name in zip(drawn["both"].axes, "ab", results, strict=True):
        assert axes.get_title().startswith(f"({letter})")
        ours = [row["value"] for row in results[name].tables["sweep"] if row["solver"] == "mine"]
        assert axes.lines[0].get_ydata() == pytest.approx(ours, rel=1e-4)
    first, second = drawn["both"].axes
    assert second.get_ylim() == (-50, 5) and first.get_ylim()[1] < 1.1
    assert (first.get_ylabel(), second.get_ylabel()) == ("Rate of exact recovery", "NMSE (dB)")


def test_defaults_that_an_experiment_cannot_use_are_skipped(paper):
    experiments = {
        "rate": BY_K | {"solvers": "sp"},
        "error": {"vary": {"level": [0.1, 1]}, "metric": "nmse"},
        "timing": {"experiment": "runtime"},
    }
    defaults = {"K": 3, "snr": 20, "seed": 4, "trials": 90, "precision": 0.1, "threshold": 0.01}
    defaults |= {"solvers": "project/mine.py:solve,sp,htp", "tune": {"htp.step": [1, 2]}}
    found = configs(experiments, {"jobs": 2}, **defaults)
    assert (found["rate"].K, found["rate"].snr, found["rate"].precision, found["rate"].tune) == ((), (20,), 0.1, {})
    assert (found["error"].K, found["error"].snr, found["error"].precision) == ((3,), (), None)
    assert [own.jobs for own in found.values()] == [2, 2, 0] and found["error"].tune
    (rank,) = configs({"rank": {"experiment": "ranking"}}, **defaults).values()
    assert (rank.labels[0], len(rank.solvers), rank.trials, rank.is_reseeded) == ("mine:solve", 1, 30, False)


def test_an_experiments_own_unusable_setting_is_refused():
    with pytest.raises(spcli.InputError, match="a: precision applies to a rate"):
        configs({"a": BY_K | {"metric": "nmse", "precision": 0.1}}, precision=0.2)


def test_an_entry_may_be_a_file_with_its_own_paths(paper):
    write("project/more/own.py", MINE)
    write("project/more/a.yaml", "vary: {K: [1, 2]}\nsolvers: [./own.py:solve]\ntrials: 3\n")
    text = "runs: ../elsewhere\ndefaults: {m: 16, N: 32, trials: 9}\nexperiments: {a: more/a.yaml}"
    build(write(paper, text))
    assert {(row["solver"], row["trials"]) for row in rows("elsewhere/a/sweep.csv")} == {("own:solve", "3")}
    assert "finished" in cli("status", "paper").stdout
    build(paper, trials=4)
    assert rows("elsewhere/a/sweep.csv")[0]["trials"] == "4"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("metric: nmse", "metric: nmsee", "robustness: metrics: unknown metric 'nmsee'"),
        ("  m: 16", "  mm: 16", "unknown default 'mm'"),
        ("[sparsity, robustness]", "[sparsity, robust]", "both: unknown experiment 'robust'"),
        ("both:", "Sparsity:", "two figures of the paper would be called Sparsity.pdf"),
        ("  robustness:", "  ../up:", "cannot name a file"),
        ("  robustness:", "  methods:", "cannot name a file"),
        ("figures:", "figure:", "unknown paper key 'figure'"),
        ("K: 2, metric: nmse", "K: [1, 2], map: true", "robustness has no curves"),
        ("K: 2, metric: nmse", "K: 2, figure: {colors: {sp: nocolour}}", "robustness: 'nocolour' is not a colour"),
        ("{vary: {snr: [10, 30]}, K: 2, metric: nmse}", "absent.yaml", "absent.yaml"),
    ],
)
def test_the_whole_file_is_checked_before_any_work(paper, old, new, message):
    assert message in refusal("build", write(paper, PAPER.replace(old, new)), "--out", "paper")
    assert not Path("paper").exists()


def test_a_dry_run_writes_nothing():
    write("paper.yaml", "defaults: {m: 8, N: 16, solvers: sp}\nexperiments: {a: {K: 2}, b: {K: 3}}")
    printed = cli("build", "paper.yaml", "--out", "paper", "--dry-run", "--trials", 7).stdout
    assert printed.count("7 trials a point") == 2 and "in all" in printed and not Path("paper").exists()


def test_an_authors_files_are_kept_and_a_dropped_experiments_go(paper, warned):
    write("paper/sparsity.tex", "my section")
    assert "in the way" in refusal("build", paper, "--out", "paper") and top() == {"sparsity.tex"}
    Path("paper/sparsity.tex").rename("paper/references.bib")
    build(paper)
    build(write(paper, PAPER.partition("  robustness")[0]))
    assert top() == {"sparsity.pdf", "sparsity.tex", "methods.tex", "references.bib", "references.spcli.bib", "runs"}
    assert Path("paper/references.bib").read_text() == "my section" and "is yours" in warned()


def test_there_is_one_bar_that_ends_at_the_solves_computed(monkeypatch):
    bars, tqdm = [], progress.tqdm
    monkeypatch.setattr(progress, "tqdm", lambda **given: bars.append(tqdm(**given | {"disable": False})) or bars[-1])
    experiments = {"a": BY_K, "b": {"vary": {"K": [2, 3, 5]}}}
    build({"defaults": SMALL, "experiments": {"a": BY_K}})
    build({"defaults": SMALL, "experiments": experiments})
    assert [(bar.n, bar.total) for bar in bars] == [(16, 16), (24, 24)]


def test_a_paper_is_bundled_and_verified_whole(paper):
    build(paper)
    cli("bundle", "paper")
    with zipfile.ZipFile("paper.zip") as archive:
        assert [name for name in archive.namelist() if name.endswith(("README.md", ".sqlite"))] == ["README.md"]
        archive.extractall("referee")
    shutil.rmtree("project")
    assert Path("referee/both.pdf").exists()
    assert "verify passed" in cli("verify", "--against", "referee").stdout
    table = Path("referee/runs/robustness/sweep.csv")
    table.write_text(re.sub(r"(30,sp,nmse,)-[\d.]+", r"\1-99", table.read_text()))
    assert "robustness: sweep.csv, line" in cli("verify", "--against", "referee", code=1).stderr


def test_a_paper_whose_run_has_moved_on_is_not_bundled(paper):
    build(paper)
    spcli.run("paper/runs/sparsity/config.yaml", out="paper/runs/sparsity", trials=7, progress=False)
    assert "not up to date" in cli("status", "paper").stdout
    assert "build the paper again" in refusal("bundle", "paper")
    assert "is a whole paper" in refusal("table", "paper")


@pytest.mark.parametrize("name", ["figures", "gallery"])
def test_our_own_papers_fill_the_committed_folders(name):
    plan = plan_of(ROOT / f"configs/papers/{name}.yaml", "paper", {})
    for entry, config in plan.configs.items():
        assert config.folder == ROOT / "results" / entry and (config.folder / "published.csv").exists()


@needs_latex
@pytest.mark.real_figures
@pytest.mark.stress
def test_the_latex_compiles_and_fits_the_page(paper):
    label = r"Γ-√ℓ₁ 50% of a_b & {c} #1 ~^ \\input{x} [x] $ " + "wide " * 12
    text = (
        PAPER.replace("Proposed", f"'{label}'")
        .replace('"1:5:2"', '"1:8", m: "12:16"')
        .replace("trials: 6", "trials: 2")
    )
    build(write(paper, text))
    body = r"\noindent\includegraphics[width=\linewidth]{paper/both}\par"
    body += r"\input{paper/sparsity}\par\input{paper/robustness}\par"
    assert "Overfull" not in compiled(body)
    body += r"\input{paper/methods}\bibliographystyle{plain}\bibliography{paper/references}"
    compiled(body)
    assert "Warning" not in subprocess.run(["bibtex", "document"], capture_output=True, text=True, check=True).stdout
    compiled(body)
    assert "undefined" not in compiled(body) and os.path.getsize("document.bbl")
