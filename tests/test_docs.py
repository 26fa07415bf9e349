import importlib
import os
import re
import shlex
import sys
from pathlib import Path

import pytest

import spcli
from spcli.config.loading import CONFIGS
from spcli.solvers.registry import SOLVERS
from tests.helpers import ROOT, cli, rows

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def test_the_tutorial(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.syspath_prepend(os.getcwd())
    monkeypatch.delitem(sys.modules, "mine", raising=False)
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", text_of("docs/tutorial.md"), re.DOTALL):
        if code.startswith("# mine.py"):
            Path("mine.py").write_text(code)
            importlib.invalidate_caches()
        elif language == "sh":
            cli(*shlex.split(code)[1:])
        else:
            exec(code, names)
    rates = [float(row["rate"]) for row in rows("runs/mine/phase-transition.csv") if row["solver"] == "mine:solve"]
    assert rates[0] > 0.9 and rates[-1] == 0
    assert names["pair"]["wins"] > names["pair"]["losses"] and names["pair"]["p_value"] < 0.01
    assert names["error"] < 0.12 and names["found"].stop == "no-progress"
    assert Path("ecg.png").exists() and Path("steps.svg").exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https:|#)([^)#]+)", text_of(page)):
        assert (page.parent / target).exists(), target


def test_the_public_surface_is_documented():
    keys = {key for model in CONFIGS.values() for key in model.__dataclass_fields__} - {"default_m", "default_N"}
    options = {option for solver in SOLVERS.values() for option in solver.options}
    for page, names in {"configuration": keys, "solvers": {*SOLVERS, *options}, "library": spcli.__all__}.items():
        assert [name for name in names if not re.search(rf"`(spcli\.)?{name}\b", text_of(f"docs/{page}.md"))] == []


def test_the_readmes_table_is_the_committed_one():
    table = re.findall(
        r"^\| (gaussian|zero-one) \|.*?\| (\d+) \| (\d+) \| (\d+) \| (\d+) \|", text_of("README.md"), re.M
    )
    columns = ("signal", "paper_K", "first_failure", "K99", "K50")
    committed = rows(ROOT / "results/figure2/critical-sparsity.csv")
    assert table == [tuple(row[column] for column in columns) for row in committed]
