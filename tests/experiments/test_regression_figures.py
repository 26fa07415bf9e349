"""The figures and published points of the regression experiments."""

import pytest

import spcli
from spcli.config.style import Style
from spcli.design.tables import SolverInfo
from spcli.experiments import phase_diagram
from spcli.plotting.looks import require_usable, solver_looks
from spcli.registry import load
from spcli.solvers.registry import SOLVERS
from tests.helpers import write

pytestmark = pytest.mark.usefixtures("in_scratch_folder")


def test_a_paper_may_give_every_solver_its_usual_marker():
    solvers = [SolverInfo(label=name, title=name, algorithm=name) for name in SOLVERS]
    markers = {label: look["marker"] for label, look in solver_looks(solvers, Style()).items()}
    require_usable(Style(markers=markers), list(SOLVERS))
    with pytest.raises(spcli.InputError, match="not a marker"):
        require_usable(Style(markers={"sp": "$\\nonsense$"}), ["sp"])


def test_a_race_says_who_was_compiled():
    sizes = {"vary": {"K": [2]}, "m": 10, "N": 20, "trials": 2, "jobs": 1}
    result = spcli.run(sizes, solvers="omp", metric="error", against="seconds", progress=False)
    figure = result.figures["sweep-error"]
    texts = " ".join(text.get_text() for text in figure.findobj(lambda artist: hasattr(artist, "get_text")))
    assert "OMP (compiled)" in texts
    assert "from 2 to 2" not in texts


@pytest.mark.parametrize("cell", ["nan", "inf", "-inf", "n/a"])
def test_a_published_delta_that_is_no_number_is_left_out(cell):
    write("points.csv", f"delta,rho\n{cell},0.3\n0.5,0.4\n")
    config = load({"published": "points.csv", "solvers": "omp"}, experiment="phase-diagram")
    assert (config.deltas, phase_diagram.published(config).left_out) == ((0.5,), 1)
