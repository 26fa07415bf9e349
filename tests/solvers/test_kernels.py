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
from spcli._utils import limits
from spcli.linalg import kernels
from spcli.linalg.dense import DenseMatrix
from spcli.solvers.call import Call
from spcli.solvers.greedy import omp, romp, sp
from spcli.solvers.registry import SOLVERS
from tests.helpers import write


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=30), st.integers(0, 32))
def test_largest_is_a_stable_sort(values, K):
    chosen = kernels.selection.largest(np.array(values, float), K, np.arange(len(values)))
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
        spcli.recover(p.Phi, p.y, 3, "sp")
        assert threadpool_info() == before


# The package's own kernels are left out, so that each start compiles for a moment only.
ONE_KERNEL = """
    import runpy
    import spcli
    compiling = runpy.run_path(spcli.__path__[0] + "/linalg/kernels/compiler.py")

    @compiling["kernel"](compiling["FLOAT"])
    def double(x):
        return 2 * x

    print(double(21.0))
"""


@pytest.mark.parametrize("fault", ["unwritable", "truncated"])
@pytest.mark.stress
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


def test_a_kernel_is_compiled_only_when_it_is_wanted(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(Path("cache").absolute()))
    code = (
        "from numpy import array; from spcli.linalg import kernels\n"
        "print(kernels.selection.merge(array([1]), array([4]), 5))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[1 4]\n"
    assert {path.name.partition("-")[0] for path in Path("cache").rglob("*.nbi")} == {"selection.merge"}


@pytest.mark.parametrize(("solver", "threads"), [("cosamp", 1), ("l1", 2)])
def test_a_small_solve_has_one_blas_thread_unless_it_is_one_kernel(solver, threads, monkeypatch):
    p, seen, correlate = spcli.problem(K=3), [], DenseMatrix.correlate

    def noting(*arguments):
        pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
        # The BLAS that CVXPY's SCS brings is built without threads.
        seen.extend(pool["num_threads"] for pool in pools if pool.get("threading_layer") != "disabled")
        return correlate(*arguments)

    monkeypatch.setattr(DenseMatrix, "correlate", noting)
    with threadpool_limits(2, "blas"):
        spcli.recover(p.Phi, p.y, 3, solver)
    assert set(seen) == {threads}


def test_omps_twin_runs_and_equals_the_general_loop(monkeypatch):
    p = spcli.problem(K=40)
    general = spcli.recover(scipy.sparse.csc_array(p.Phi), p.y, 40, "omp")
    monkeypatch.delattr(omp, "add_columns")
    np.testing.assert_allclose(
        spcli.recover(p.Phi, p.y, 40, "omp").residual_history, general.residual_history, atol=1e-9
    )


TWINS = [
    *(
        f"romp(group={group},stop_size={size})"
        for group in ("max-energy", "disjoint", "leading", "all")
        for size in "m2"
    ),
    *(f"sp(rises={rises},max_iterations={most})" for rises in ("stop", "continue") for most in (1, 2, 300)),
    "sp(rises=continue,unit_columns=true,tol=0.2)",
    "sp(K_factor=2)",
    "romp(unit_columns=true)",
]


@pytest.mark.parametrize("solver", TWINS)
@pytest.mark.parametrize("matrix", ["gaussian", "bernoulli", "correlated"])
def test_the_twins_of_sp_and_romp_equal_their_general_loops(solver, matrix, monkeypatch):
    drawn = [spcli.problem(m=34, N=75, K=K, matrix=matrix, trial=trial) for K in range(1, 17) for trial in range(2)]

    def answers():
        """A matrix y has its fits made from the Gram matrix, and a vector from Φ."""
        ys = [p.y if place % 2 else np.c_[p.y, -p.y] for place, p in enumerate(drawn)]
        found = [spcli.recover(p.Phi, y, p.K, solver, normalize=False) for p, y in zip(drawn, ys, strict=True)]
        return [one if place % 2 else one[0] for place, one in enumerate(found)]

    twins = answers()
    monkeypatch.setattr(DenseMatrix, "for_twin", lambda *_: None)
    for twin, general in zip(twins, answers(), strict=True):
        assert (twin.stop, twin.iterations) == (general.stop, general.iterations)
        np.testing.assert_allclose(twin.x, general.x, atol=1e-8)
        np.testing.assert_allclose(twin.residual_history, general.residual_history, atol=1e-9)


@pytest.mark.parametrize("solver", ["sp", "sp(rises=continue)", "romp", "romp(group=all)"])
def test_the_twins_of_sp_and_romp_run(solver, monkeypatch):
    p = spcli.problem(K=8, signal="zero-one")
    monkeypatch.delattr(sp, "pursue"), monkeypatch.delattr(romp, "_regularized")
    np.testing.assert_allclose(spcli.recover(p.Phi, p.y, 8, solver).x, p.x, atol=1e-12)


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize(("m", "N", "rank"), [(9, 30, 9), (3, 30, 3), (1, 4, 1), (9, 30, 5), (12, 7, 7)])
def test_the_band_solves_as_the_pseudo_inverse_does(m, N, rank, dtype):
    rng = np.random.default_rng(0)
    A, y = rng.standard_normal((rank, N, 2)).view(dtype)[..., 0], rng.standard_normal(m).astype(dtype)
    A = A if rank == m else rng.standard_normal((m, rank)) @ A
    band = DenseMatrix(A.T).row_band
    assert band.rank == rank and (band.turn is not None) == (rank == m > 2)
    np.testing.assert_allclose(band.least_norm(y), np.linalg.pinv(A, 1e-10) @ y, atol=1e-10)
    solution, trace = band.solve(band.rotated(y), 0.3)
    np.testing.assert_allclose(band.lifted(solution), A.conj().T @ np.linalg.solve(A @ A.conj().T + 0.3 * np.eye(m), y))
    assert trace == pytest.approx((1 / (np.linalg.svd(A, compute_uv=False)[:rank] ** 2 + 0.3)).sum())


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
    np.testing.assert_array_equal(together.x.T, [one.x for one in together])
    np.testing.assert_allclose(together.residual_norm, [one.residual_norm for one in singly], atol=1e-9)
    assert together.stop == [one.stop for one in singly] and together[-1].iterations == singly[-1].iterations
    assert len(pickle.loads(pickle.dumps(together)).columns[:3]) == 3


@pytest.mark.parametrize("solver", ["omp", "sp"])
def test_changing_the_matrix_of_answers_leaves_the_answers_alone(solver):
    p = spcli.problem(K=3)
    found = spcli.recover(p.Phi, np.tile(p.y[:, None], 40), 3, solver)
    found.x.fill(0)
    np.testing.assert_allclose([found.x[:, 0], found[0].x], [p.x, p.x], atol=1e-12)


@pytest.mark.parametrize("solver", ["omp", "l1"])
def test_a_gram_matrix_past_its_budget_is_kept_in_part(solver, monkeypatch):
    p = spcli.problem(m=41, N=83, K=14)
    whole = spcli.recover(p.Phi, p.y, 14, solver)
    monkeypatch.setattr(limits, "GRAM_ENTRIES", 9 * 83)
    assert (spcli.recover(p.Phi, p.y, 14, solver).x == whole.x).all()


@given(seed=st.integers(0, 10**6), m=st.integers(1, 19), N=st.integers(1, 9))
def test_the_columns_norms_are_numpys(seed, m, N):
    Phi = np.random.default_rng(seed).standard_normal((m, N))
    atoms, norms = kernels.columns.unit_atoms(Phi)
    np.testing.assert_allclose(norms, np.linalg.norm(Phi, axis=0))
    np.testing.assert_allclose(atoms, (Phi / norms).T)
    assert kernels.columns.atom_norms(atoms)[1]
    atoms[-1] *= 1 + 1e-12
    assert not kernels.columns.atom_norms(atoms)[1]


@pytest.mark.stress
@pytest.mark.parametrize("solver", [name for name, entry in SOLVERS.items() if not entry.is_bound])
def test_a_worker_has_all_a_solvers_kernels_before_any_clock_starts(solver):
    code = f"""
        import spcli
        from spcli.linalg.kernels import compiler as compiling
        from spcli.solvers.builtin import BuiltinSolver
        from spcli.solvers.registry import SOLVERS

        BuiltinSolver(SOLVERS["{solver}"], {{}})
        compiling.compile_imported()
        ready = len(compiling._DEFINED)
        for snr in (None, 20):
            p = spcli.problem(m=24, N=48, K=5, snr=snr)
            spcli.recover(p.Phi, p.y, 5, "{solver}")
        print([kernel.uncompiled.__name__ for kernel in compiling._DEFINED[ready:]])
    """
    assert subprocess.run([sys.executable, write("late.py", code)], capture_output=True, text=True).stdout == "[]\n"
