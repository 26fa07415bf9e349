import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import spcli
from spcli import limits
from spcli.linear import kernels
from spcli.linear.dense import DenseMatrix
from spcli.solvers.call import Call
from spcli.solvers.greedy import omp
from tests.helpers import write


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=30), st.integers(0, 32))
def test_largest_is_a_stable_sort(values, K):
    chosen = kernels.largest(np.array(values, float), K, np.arange(len(values)))
    assert chosen.tolist() == sorted(np.argsort(-np.abs(values), kind="stable")[:K])


@given(seed=st.integers(0, 10**6), m=st.integers(1, 14), sizes=st.lists(st.integers(1, 20), min_size=1, max_size=4))
def test_a_chain_of_fits_is_minimum_norm_least_squares(seed, m, sizes):
    rng = np.random.default_rng(seed)
    atoms, y, fit = rng.standard_normal((20, m)), rng.standard_normal(m), None
    atoms[3] = atoms[4]
    for size in sizes:
        T = np.sort(rng.choice(20, size, replace=False))
        fit = DenseMatrix(atoms, serves_many=seed % 2 == 0).project(y, T, reuse=fit)
        np.testing.assert_allclose(fit.coefficients, np.linalg.lstsq(atoms[T].T, y, rcond=1e-12)[0], 1e-6, 1e-8)


def test_a_solve_restores_the_callers_blas_threads():
    p = spcli.problem(K=3)
    with threadpool_limits(2, "blas"):
        before = threadpool_info()
        spcli.recover(p.Phi, p.y, 3)
        assert threadpool_info() == before


# The package's own kernels are left out, so that each start compiles for a moment only.
ONE_KERNEL = """
    import runpy
    import spcli.linear
    compiling = runpy.run_path(spcli.linear.__path__[0] + "/kernels/compiling.py")

    @compiling["kernel"](compiling["FLOAT"])
    def double(x):
        return 2 * x

    print(double(21.0))
"""


@pytest.mark.parametrize("fault", ["unwritable", "truncated"])
def test_a_broken_cache_only_costs_a_compile(fault):
    write("one_kernel.py", ONE_KERNEL)
    cache = Path("one_kernel.py/cache" if fault == "unwritable" else "cache").absolute()

    def start():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache)}
        return subprocess.run([sys.executable, "one_kernel.py"], env=environment, capture_output=True, text=True).stdout

    assert start() == "42.0\n"
    if fault == "truncated":
        files = list(cache.rglob("*.nb[ic]"))
        assert files
        for path in files:
            path.write_bytes(path.read_bytes()[:40])
        assert start() == "42.0\n"


def test_a_small_solve_has_one_blas_thread(monkeypatch):
    p, seen, correlate = spcli.problem(K=3), [], DenseMatrix.correlate

    def noting(*arguments):
        seen.extend(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")
        return correlate(*arguments)

    monkeypatch.setattr(DenseMatrix, "correlate", noting)
    with threadpool_limits(2, "blas"):
        spcli.recover(p.Phi, p.y, 3)
    assert set(seen) == {1}


def test_omps_twin_runs_and_equals_the_general_loop(monkeypatch):
    p = spcli.problem(K=40)
    general = spcli.recover(scipy.sparse.csc_array(p.Phi), p.y, 40, "omp")
    monkeypatch.delattr(omp, "add_columns")
    np.testing.assert_allclose(
        spcli.recover(p.Phi, p.y, 40, "omp").residual_history, general.residual_history, atol=1e-9
    )


@pytest.mark.parametrize("solver", ["omp", "l1", "sp"])
@pytest.mark.parametrize("options", [{}, {"noise_norm": 0.05}])
def test_many_vectors_give_the_answers_of_one_at_a_time(solver, options, monkeypatch):
    rng = np.random.default_rng(0)
    Phi = rng.standard_normal((30, 61))
    Y = Phi @ (rng.standard_normal((61, 70)) * (rng.random((61, 70)) < np.linspace(0, 0.3, 70)))
    singly = [spcli.recover(Phi, y, 12, solver, **options) for y in Y.T]
    alone, call = [], Call.__call__
    monkeypatch.setattr(Call, "__call__", lambda *arguments: alone.append(1) or call(*arguments))
    together = spcli.recover(Phi, Y, 12, solver, **options)
    assert len(alone) < 15 or solver == "sp"  # the compiled loop has run
    np.testing.assert_allclose(together.x, np.column_stack([one.x for one in singly]), atol=1e-9)
    np.testing.assert_allclose(together.residual_norm, [one.residual_norm for one in singly], atol=1e-9)
    assert together.stop == [one.stop for one in singly] and together[-1].iterations == singly[-1].iterations
    assert len(pickle.loads(pickle.dumps(together)).columns[:3]) == 3


@pytest.mark.parametrize("solver", ["omp", "l1"])
def test_a_gram_matrix_past_its_budget_is_kept_in_part(solver, monkeypatch):
    p = spcli.problem(m=41, N=83, K=14)
    whole = spcli.recover(p.Phi, p.y, 14, solver)
    monkeypatch.setattr(limits, "GRAM_ENTRIES", 9 * 83)
    assert (spcli.recover(p.Phi, p.y, 14, solver).x == whole.x).all()
