"""The 50% point of a phase diagram and the critical K of a transition, for solvers with a known law."""

import re
from collections import Counter

import pytest
from scipy.special import expit

from tests.helpers import ROOT
from tests.outputs.reading import where
from tests.verdicts.scripted import known, recovering

M = 40
MIDPOINTS = {"low": 1.5, "middle": 17.5, "high": M - 0.5}


@pytest.fixture(scope="module")
def diagram(run):
    solvers = [recovering(label, lambda K, edge=edge: edge > K) for label, edge in MIDPOINTS.items()]
    solvers += [recovering("never", lambda K: 0), recovering("always", lambda K: 1)]
    solvers.append(recovering("gradual", lambda K: expit((23.3 - K) / 2)))
    solvers.append(recovering("dip", lambda K: K < 26 and K != 20))
    solvers.append(recovering("fluke", lambda K: K < 14 or K == 20))
    result = run(experiment="phase-diagram", N=50, deltas=M / 50, signal=[known], solvers=solvers, trials=100)
    return {row["solver"]: row for row in result.tables["phase-diagram"]}, result


@pytest.mark.parametrize("label", MIDPOINTS)
def test_a_step_is_found_between_its_two_values_of_K(diagram, label):
    row = diagram[0][label]
    assert row["status"] == "found"
    assert M * row["rho50"] == pytest.approx(MIDPOINTS[label], abs=0.1)
    assert 0 <= row["ci_low"] < row["rho50"] < row["ci_high"] <= 1


@pytest.mark.parametrize(("label", "edge"), [("dip", 25.5), ("fluke", 13.5)])
def test_a_search_that_its_first_probe_misled_moves_on_to_the_crossing(diagram, label, edge):
    assert M * diagram[0][label]["rho50"] == pytest.approx(edge, abs=2)


def test_the_exact_midpoint_of_l1_lies_near_its_limit(run):
    """Donoho and Tanner's threshold at δ = 1/2 is 0.3857."""
    result = run(experiment="phase-diagram", N=100, deltas=0.5, solvers=[recovering("never", lambda K: 0)], trials=2)
    (row,) = result.tables["phase-diagram"]
    assert row["l1_theory"] == pytest.approx(0.3857, abs=1e-4)
    assert row["l1_exact"] == pytest.approx(0.3857, abs=0.02)


def test_a_solver_that_never_crosses_is_outside_the_range(diagram):
    found = [(diagram[0][label]["status"], diagram[0][label]["rho50"]) for label in ("never", "always")]
    assert found == [("below-range", None), ("above-range", None)]


def test_the_search_bisects_and_then_spends_its_trials_around_the_crossing(diagram):
    rows, result = diagram
    assert rows["gradual"]["ci_low"] < 23.3 / M < rows["gradual"]["ci_high"] < rows["gradual"]["ci_low"] + 2 / M
    for label, row in rows.items():
        assert row["trials"] == len(where(result.trials, solver=label))
    spent = Counter(trial["K"] for trial in where(result.trials, solver="middle"))
    spent.subtract(12 * [20, 10, 15, 17, 18])
    assert (spent.total(), min(+spent), max(+spent), -spent) == (100, 15, 20, {})
    assert [spent[K] for K in (15, 16, 19, 20)] == [20] * 4


def test_a_caption_is_held_against_the_papers_own_solvers_alone(run):
    solvers = ["sp", "omp(tol=1e-7,label=changed)", "romp", "htp"]
    result = run(K="45", signals="gaussian", solvers=solvers, trials=2)
    assert [row["paper_K"] for row in result.tables["critical-sparsity"]] == [45, None, 22, None]


def test_the_distance_of_a_caption_from_our_critical_range(run):
    result = run(ROOT / "configs/figure2.yaml", K="1,10,60", solvers="sp,omp", signals="zero-one", trials=3)
    found = {row["solver"]: row for row in result.tables["critical-sparsity"]}
    assert (found["sp"]["first_failure"], found["sp"]["K99"], found["sp"]["paper_outside_by"]) == (60, 60, 29 - 60)
    assert (found["sp"]["rate_at_paper_K"], found["omp"]["rate_at_paper_K"]) == (None, 1)


def test_an_unresolved_K99_names_its_curves(run, said):
    settings = {"m": 12, "N": 16, "K": "1,2", "signal": [known], "trials": 10}
    solvers = [recovering("always", lambda K: 1), recovering("early", lambda K: K == 1)]
    run(**settings, solvers=solvers)
    assert "K99 is unresolved for every curve," in said()
    run(**settings, solvers=[solvers[0], recovering("never", lambda K: 0)])
    assert re.search(r"K99 is unresolved for always on \S+, since", said())
