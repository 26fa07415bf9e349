"""Declarations: what reading them loads, and their revisions."""

import subprocess
import sys

import pytest

from spcli._utils.bibliography import REFERENCES
from spcli._utils.components import Component, Option
from spcli.solvers.registry import SOLVERS


def test_names_load_no_numpy_and_declarations_load_no_compiler():
    code = """if True:
        import sys
        from spcli.solvers.registry import SOLVERS
        assert "sp" in SOLVERS and list(SOLVERS) and "numpy" not in sys.modules
        assert list(SOLVERS.values()) and not {"numba", "cvxpy", "scipy.linalg"} & set(sys.modules)
    """
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr == ""


@pytest.mark.parametrize("name", SOLVERS)
def test_a_declaration_is_whole(name):
    solver = SOLVERS[name]
    assert solver.name == name
    assert solver.is_bound or solver.source in REFERENCES
    # Two releases that gave one number to a revision would share their stored trials.
    releases = {}
    of_options = [each for own in solver.options.values() for each in (own.revisions, own.default_revisions)]
    for revisions in (solver.revisions, *of_options):
        for number, release in revisions.items():
            assert releases.setdefault(number, release) == release


def test_a_correction_names_its_release():
    options = {"gap": Option(None, float, "", revisions={3: "0.10.0"})}
    solver = Component(name="mine", options=options, revisions={2: "0.2.0"})
    assert (solver.revision_with({}), solver.revision_with({"gap": 1})) == (2, 3)
    assert solver.corrected_since({}, "0.1.0") == "0.2.0"
    assert solver.corrected_since({}, "0.2.0") is None
    assert solver.corrected_since({"gap": 1}, "0.9.1") == "0.10.0"
    assert Component(name="new").corrected_since({}, "0.1.0") is None


@pytest.mark.parametrize(
    ("name", "options"), [("fista", {"lam": 0.1}), ("lasso", {"lam": 0.1}), ("romp", {"group": "all"})]
)
def test_a_corrected_default_leaves_other_values_alone(name, options):
    assert SOLVERS[name].corrected_since({}, "0.1.0") == "0.2.0"
    assert SOLVERS[name].corrected_since(options, "0.1.0") is None
