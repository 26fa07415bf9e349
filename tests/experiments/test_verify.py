"""The regression and the CVXPY check must catch a package that has been subtly broken."""

import os
import shutil
from pathlib import Path

import pytest

from tests.helpers import ROOT, cli, flags, rows, write

NO_TWIN = {"Phi.for_twin(y)": "None"}


def broken(file, edits):
    """The environment in which a copy of the package, with these edits, is the one that runs."""
    # The kernels stay where they are, since a copy would compile anew.
    shutil.copytree(ROOT / "spcli", "copy/spcli", ignore=shutil.ignore_patterns("kernels"))
    with open("copy/spcli/linalg/__init__.py", "a", encoding="utf-8") as package:
        package.write(f"__path__.append({str(ROOT / 'spcli/linalg')!r})")
    path = Path("copy/spcli", file)
    source = path.read_text(encoding="utf-8")
    for old, new in edits.items():
        assert source.count(old) == 1
        source = source.replace(old, new)
    path.write_text(source, encoding="utf-8")
    return os.environ | {"PYTHONPATH": str(Path("copy").absolute())}


@pytest.fixture(scope="module")
def slice_of_figure2(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slice")
    cli("phase-transition", "--solvers", "sp", "--signal", "zero-one", "--K", "38,42,46", "--out", folder)
    return folder


def test_the_slice_is_the_committed_one_and_passes(slice_of_figure2):
    committed = {
        (row["signal"], row["solver"], row["K"]): row
        for row in rows(ROOT / "results/figure2-printed/phase-transition.csv")
    }
    for row in rows(slice_of_figure2 / "phase-transition.csv"):
        assert abs(int(row["successes"]) - int(committed["zero-one", "sp", row["K"]]["successes"])) <= 3
    done = cli("verify", "--against", slice_of_figure2)
    assert "zero-one   sp" in done.stdout and "verify passed" in done.stdout


@pytest.mark.parametrize(
    "edits",
    [
        NO_TWIN | {"Phi.correlate(fit.residual), K)": "Phi.correlate(fit.residual), K - 1)"},
        NO_TWIN | {"if not candidate.improves_on(fit):": "if candidate.residual_norm > 0.97 * fit.residual_norm:"},
        {"goal.residual_norm, max_iterations,": "goal.residual_norm, 5,"},
    ],
    ids=["one candidate too few", "quits early", "its twin makes too few passes"],
)
@pytest.mark.stress
def test_a_subtly_broken_sp_fails(slice_of_figure2, edits):
    done = cli("verify", "--against", slice_of_figure2, code=1, env=broken("solvers/greedy/sp.py", edits))
    assert "sp on zero-one signals: successes differ" in done.stderr and "verify FAILED" in done.stdout


@pytest.mark.stress
def test_an_l1_that_differs_from_cvxpy_fails_the_run():
    environment = broken(
        "solvers/convex/l1.py", {"(x, len(history) - 1, history, stop": "(1.0001 * x, len(history) - 1, history, stop"}
    )
    done = cli("phase-transition", *flags(solvers="l1"), code=1, env=environment)
    assert "error: l1 and CVXPY found different optimal values at 2 points" in done.stderr


@pytest.mark.parametrize(
    ("options", "code"),
    [("{unit_columns: true, group: all}", 0), ("{group: max-energy}", 1)],
    ids=["inferred", "as printed"],
)
def test_romp_as_printed_leaves_the_published_points(options, code):
    write(
        "c.yaml",
        "K: 26,35,42\ntrials: 100\nsignal: gaussian\nsolvers: "
        f"[{{name: romp, label: romp, inferred: true, options: {options}}}]",
    )
    cli("phase-transition", "--config", "c.yaml", "--out", "out")
    done = cli("verify", "--against", "out", code=code)
    assert ("romp on gaussian signals leaves the published points" in done.stderr) == bool(code)
