import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import spcli
from spcli.linear import kernels
from spcli.linear.matrix import DenseMatrix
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
        fit = DenseMatrix(atoms).project(y, T, reuse=fit)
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
