"""The paper's greedy solvers against independent implementations, near their transitions."""

import tracemalloc
from itertools import combinations

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import spcli
from benchmarks import partial_dct, peers
from spcli import Stop
from tests.helpers import error


def drawn(K, trials=15, **settings):
    return [spcli.problem(K=K, trial=trial, **settings) for trial in range(trials)]


def as_drawn(problem, solver, wrap=np.asarray, **options):
    return spcli.recover(wrap(problem.Phi), problem.y, problem.K, solver, normalize=False, **options)


@pytest.mark.parametrize(
    "problems",
    [drawn(56), drawn(42, signal="zero-one"), drawn(24, m=40, N=80), drawn(30, m=48, N=128, matrix="fourier")],
    ids=["gaussian", "zero-one", "2K>m", "complex"],
)
def test_sp_is_algorithm_1(problems):
    for problem in problems:
        found, (x, passes) = as_drawn(problem, "sp"), peers.sp_with_passes(problem.Phi, problem.y, problem.K)
        assert error(found.x, x) < 1e-8
        assert found.iterations == passes
        assert (np.diff(found.residual_history) < 0).all()


def test_sp_reports_both_of_its_stops():
    for problem in (problems := drawn(56)):
        found = as_drawn(problem, "sp")
        assert found.stop is (Stop.ZERO_RESIDUAL if error(found.x, problem.x) < 1e-9 else Stop.NO_PROGRESS)
    assert {as_drawn(problem, "sp").stop for problem in problems} == {Stop.ZERO_RESIDUAL, Stop.NO_PROGRESS}


@pytest.mark.parametrize("solver", ["sp", "omp", "htp"])
def test_ties_go_to_the_lowest_index(solver):
    assert spcli.recover(np.eye(5), [1, -2, 2, 2, -2], 2, solver).support.tolist() == [1, 2]


def test_sp_at_twice_K():
    problem = spcli.problem(K=5, perturbation="signal", level=0.2)
    found = as_drawn(problem, "sp", K_factor=2)
    assert error(found.x, peers.numpy_sp(problem.Phi, problem.y, 10)) < 1e-9


def test_omp_matches_scikit_learn():
    for problem in drawn(40, matrix="gaussian-unit"):
        found = as_drawn(problem, "omp")
        assert error(found.x, peers.sklearn_omp(problem.Phi, problem.y, 40)) < 1e-8
        assert found.iterations == 40


@pytest.mark.parametrize("matrix", ["gaussian", "bernoulli", "dct"])
@pytest.mark.parametrize(("solver", "K"), [("omp", 22), ("sp", 42), ("romp", 20)])
def test_compiled_loops_match_the_general_ones(solver, K, matrix):
    for problem in drawn(K, matrix=matrix, signal="zero-one", trials=8):
        compiled, general = as_drawn(problem, solver), as_drawn(problem, solver, scipy.sparse.csc_array)
        assert error(compiled.x, general.x) < 1e-8
        assert (compiled.iterations, compiled.stop) == (general.iterations, general.stop)


def test_omp_tells_correlations_apart_beyond_single_precision():
    assert spcli.recover(np.eye(3), [1, 1 + 1e-10, 1], 1, "omp").support.tolist() == [1]


def test_romp_matches_plain_numpy():
    for problem in drawn(17):
        assert error(as_drawn(problem, "romp").x, peers.numpy_romp(problem.Phi, problem.y, 17)) < 1e-8


@pytest.mark.parametrize(
    ("group", "support"),
    [("leading", [0, 1]), ("disjoint", [2, 3, 4, 5, 6, 7, 8, 9]), ("max-energy", list(range(1, 10)))],
)
def test_romp_groups(group, support):
    y = [10, 6, *[4.5] * 8]  # energies: 136 with the first, 162 after that group, 198 from the second on
    assert spcli.recover(np.eye(10), y, 10, "romp", group=group, stop_size=1).support.tolist() == support


@pytest.mark.parametrize("solver", ["sp", "omp", "l1"])
def test_the_answer_is_the_best_of_all_supports(solver):
    problem = spcli.problem(m=14, N=18, K=2, signal="rademacher")
    residuals = {T: np.linalg.lstsq(problem.Phi[:, T], problem.y)[1][0] for T in combinations(range(18), 2)}
    assert tuple(spcli.recover(problem.Phi, problem.y, 2, solver).support) == min(residuals, key=residuals.get)


@pytest.mark.parametrize("solver", ["sp", "omp"])
def test_ill_conditioned_columns_keep_their_accuracy(solver):
    Phi, x = np.vander(np.linspace(0, 1, 30), 10), np.arange(1.0, 11)
    assert np.linalg.cond(Phi) > 1e6
    assert error(spcli.recover(Phi, Phi @ x, 10, solver).x, x) < 1e-7


def test_iterative_fits_match_direct_ones():
    problem = spcli.problem(m=400, N=800, K=90, perturbation="measurement", level=0.05)
    assert error(as_drawn(problem, "sp", aslinearoperator).x, as_drawn(problem, "sp").x) < 1e-7


def test_a_large_operator_is_never_made_dense():
    problem = partial_dct.problem()
    tracemalloc.start()
    found = spcli.recover(problem.Phi, problem.y, problem.K, "sp")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert error(found.x, problem.x) < 1e-10
    assert peak < 100e6
