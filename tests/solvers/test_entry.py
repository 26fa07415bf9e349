"""What every solver owes its caller. The registry drives these tests, so a new solver meets them too."""

import dataclasses

import numpy as np
import pylops
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import spcli
from spcli.solvers.registry import SOLVERS
from tests.helpers import error, write

# A penalty on x in the user's units depends on the columns' lengths, and a bound is no solver.
EXACT = [name for name, solver in SOLVERS.items() if not (solver.in_users_units or solver.is_bound)]
every_solver = pytest.mark.parametrize("solver", EXACT)
MATRIX_FREE = [name for name in EXACT if SOLVERS[name].takes_operators]
EASY = spcli.problem(m=48, N=80, K=3)
# AMP rests on the statistics of a large random matrix.
any_matrix_solver = pytest.mark.parametrize("solver", [name for name in EXACT if name != "amp"])


@any_matrix_solver
@pytest.mark.parametrize("scale", [1, 1e-9, 1e12, 1j, 1e-200, 1e200])
def test_the_scale_of_y_does_not_matter(solver, scale):
    found = spcli.recover([[1, 0, 0.6], [0, 1, 0.8]], scale * np.array([[0.6], [0.8]]), 1, solver)
    np.testing.assert_allclose(found.x / scale, [0, 0, 1], atol=1e-7)
    assert found.support.tolist() == [2]


@every_solver
def test_a_long_column_does_not_mislead(solver):
    np.testing.assert_allclose(spcli.recover([[1, 0, 6], [0, 1, 8]], [1, 0], 1, solver).x, [1, 0, 0], atol=1e-9)


def test_without_normalising_the_long_column_wins():
    assert spcli.recover([[1, 0, 6], [0, 1, 8]], [1, 0], 1, "omp", normalize=False).support.tolist() == [2]


@any_matrix_solver
def test_equal_and_zero_columns_give_a_finite_exact_fit(solver):
    found = spcli.recover([[1, 1, 0], [0, 0, 0]], [1, 0], 2, solver)
    assert np.isfinite(found.x).all()
    assert found.x[0] + found.x[1] == pytest.approx(1, abs=1e-9)


@every_solver
def test_zero_measurements_give_zero(solver):
    found = spcli.recover(EASY.Phi, np.zeros(48), 3, solver)
    assert not found.x.any()
    assert found.stop is spcli.Stop.ZERO_RESIDUAL


@every_solver
def test_too_large_a_K_gets_the_same_refusal(solver):
    with pytest.raises(spcli.InputError, match="K=4 is more than a 2×3 matrix can determine; give K from 1 to 2"):
        spcli.recover(np.ones((2, 3)), [1, 2], 4, solver)


FORMS = {
    "fortran": np.asfortranarray,
    "strided": lambda Phi: np.repeat(Phi, 2, axis=1)[:, ::2],
    "big-endian": lambda Phi: Phi.astype(">f8"),
    "int8": lambda Phi: Phi.astype(np.int8),
    "float16": lambda Phi: Phi.astype(np.float16),
    "complex64": lambda Phi: Phi.astype(np.complex64),
    "list": lambda Phi: Phi.tolist(),
    "csr": scipy.sparse.csr_matrix,
    "coo": lambda Phi: scipy.sparse.coo_array(Phi.astype(np.int8)),
}


@every_solver
@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_matrix(solver, form):
    Phi = np.round(100 * EASY.Phi)
    assert error(spcli.recover(FORMS[form](Phi), Phi @ EASY.x, 3, solver).x, EASY.x) < 1e-6


@every_solver
def test_complex_data_with_columns_of_any_length(solver):
    drawn, lengths = spcli.problem(m=48, N=80, K=3, matrix="fourier"), np.logspace(-150, 150, 80)
    x = drawn.x * np.exp(1j * np.arange(80))
    assert error(spcli.recover(drawn.Phi * lengths, drawn.Phi @ x, 3, solver).x * lengths, x) < 1e-6


@every_solver
def test_inputs_are_unchanged_and_the_residual_is_true(solver):
    hard = spcli.problem(m=20, N=40, K=14)
    Phi, y = hard.Phi.copy(), hard.y.copy()
    found = spcli.recover(Phi, y, 14, solver)
    assert (hard.Phi == Phi).all() and (y == hard.y).all() and Phi.flags.writeable and y.flags.writeable
    assert found.residual_norm == pytest.approx(np.linalg.norm(y - Phi @ found.x), abs=1e-9)
    assert found.residual_history[-1] == found.residual_norm
    assert found.support.tolist() == np.flatnonzero(found.x).tolist()
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.iterations = 0


@every_solver
@settings(max_examples=40)
@given(seed=st.integers(0, 10**6), m=st.integers(1, 7), N=st.integers(1, 9))
def test_degenerate_matrices_give_finite_answers(solver, seed, m, N):
    rng = np.random.default_rng(seed)
    Phi = rng.integers(-1, 2, (m, N))
    y = Phi @ rng.integers(-1, 2, N)
    found = spcli.recover(Phi, y, int(rng.integers(1, min(m, N) + 1)), solver)
    assert found.residual_norm == pytest.approx(np.linalg.norm(y - Phi @ found.x), abs=1e-8)
    assert found.residual_norm <= np.linalg.norm(y) + 1e-8


@pytest.mark.parametrize("solver", MATRIX_FREE)
@pytest.mark.parametrize("wrap", [aslinearoperator, pylops.MatrixMult])
@pytest.mark.parametrize("phase", [1, 1 + 2j])
def test_operators_with_their_column_norms(solver, wrap, phase):
    lengths = np.logspace(-2, 2, 80)
    Phi = EASY.Phi * lengths
    found = spcli.recover(wrap(Phi), phase * EASY.y, 3, solver, column_norms=np.linalg.norm(Phi, axis=0))
    assert error(found.x * lengths, phase * EASY.x) < 1e-6


@pytest.mark.parametrize("solver", sorted(set(EXACT) - set(MATRIX_FREE)))
def test_a_solver_that_cannot_take_an_operator_names_those_that_can(solver):
    with pytest.raises(spcli.InputError, match="use one of sp, l1, omp"):
        spcli.recover(aslinearoperator(EASY.Phi), EASY.y, 3, solver)


def test_many_measurement_vectors():
    X = np.column_stack([EASY.x, np.roll(EASY.x, 5), np.zeros(80)])
    found = spcli.recover(EASY.Phi, EASY.Phi @ X, 3)
    assert isinstance(found, spcli.Recoveries) and len(found) == 3
    np.testing.assert_allclose(found.x, X, atol=1e-10)
    assert [len(support) for support in found.support] == [3, 3, 0]


@pytest.mark.parametrize("solver", ["sp", "omp"])
def test_without_K_the_sparsity_is_found(solver):
    drawn = spcli.problem(K=11, signal="rademacher")
    noise = 1e-3 * np.random.default_rng(0).standard_normal(128)
    for y, goal in [
        (drawn.y, {}),
        (drawn.y + noise, {"noise_norm": np.linalg.norm(noise)}),
        (drawn.y + noise, {"tol": 0.01}),
    ]:
        assert spcli.recover(drawn.Phi, y, solver=solver, **goal).support.tolist() == sorted(drawn.support)


def test_a_function_or_a_file_as_the_solver():
    write("mine.py", "import numpy as np\ndef solve(Phi, y, K, gain=1):\n    return gain * np.linalg.pinv(Phi) @ y\n")
    Phi, x = np.diag([1.0, 20.0]), np.array([3.0, 4.0])
    np.testing.assert_allclose(spcli.recover(Phi, Phi @ x, 2, "mine.py:solve", gain=2).x, 2 * x)
    np.testing.assert_allclose(spcli.recover(Phi, Phi @ x, 2, lambda Phi, y, K: y).x, x)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Phi": EASY.Phi.T}, "transposed"),
        ({"Phi": np.where(EASY.Phi == EASY.Phi[2, 5], np.nan, EASY.Phi)}, r"Phi\[2, 5\] is NaN"),
        ({"Phi": [[1, 2], [3]]}, "different lengths"),
        ({"Phi": "A"}, "does not hold numbers"),
        ({"Phi": LinearOperator((48, 80), lambda x: EASY.Phi @ x)}, "no adjoint"),
        ({"y": np.r_[EASY.y[:-1], np.inf]}, r"y\[47\]"),
        ({"y": np.ma.masked_less(EASY.y, 0)}, "masked"),
        ({"K": 0}, "whole number"),
        ({"K": 2.5}, "whole number"),
        ({"K": None, "solver": "romp"}, "needs K"),
        ({"solver": "spp"}, "did you mean 'sp'"),
        ({"solver": "bcs"}, "choose from sp, .*em-vamp"),
        ({"group": "leading"}, "use romp"),
        ({"tol": -1}, "out of range"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(spcli.InputError, match=message):
        spcli.recover(**{"Phi": EASY.Phi, "y": EASY.y, "K": 3} | changes)
