"""`elastic-net`, `mcp` and `scad`, against scikit-learn, CVXPY, closed forms and their conditions of optimality."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import ElasticNet

import spcli
from tests.helpers import error

CONCAVE = pytest.mark.parametrize("solver", ["mcp", "scad"])
PENALISED = pytest.mark.parametrize("solver", ["mcp", "scad", "elastic-net"])
NOISY = spcli.problem(m=30, N=60, K=4, snr=20, matrix="gaussian-unit")


def regression(m, N, seed=0):
    rng = np.random.default_rng(seed)
    Phi = rng.standard_normal((m, N)) * rng.uniform(0.7, 1.4, N)
    return Phi, Phi[:, :6] @ [3, -2, 1.5, 1, -0.6, 0.3] + 0.5 * rng.standard_normal(m)


def slope(solver, size, lam, gamma):
    """As the papers print it, for unit columns."""
    if solver == "mcp":
        return np.maximum(lam - size / gamma, 0)
    return np.where(size <= lam, lam, np.maximum(gamma * lam - size, 0) / (gamma - 1))


@pytest.mark.parametrize("shape", [(30, 300), (60, 20)])
@pytest.mark.parametrize("l1_ratio", [0.05, 0.5, 1.0])
@pytest.mark.parametrize(("of_Phi", "of_y"), [(1, 1), (40, 0.3), (0.01, 500)])
def test_the_elastic_net_is_scikit_learns_in_any_units(shape, l1_ratio, of_Phi, of_y):
    Phi, y = regression(*shape)
    Phi, y = of_Phi * Phi, of_y * y
    lam = 0.05 * np.abs(Phi.T @ y).max()
    theirs = ElasticNet(lam / len(y), l1_ratio=l1_ratio, fit_intercept=False, tol=1e-13, max_iter=10**5).fit(Phi, y)
    found = spcli.recover(Phi, y, solver="elastic-net", lam=lam, l1_ratio=l1_ratio, gap=1e-10)
    assert error(found.x, theirs.coef_) < 1e-7
    assert (found.stop, found.lam) == ("optimal", pytest.approx(lam))


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
@pytest.mark.parametrize("case", ["nonnegative", "weights", "complex", "block", "joint"])
def test_the_elastic_net_with_a_structure_is_cvxpys(form, case):
    Phi, y = regression(12, 20)
    weights = np.r_[0, np.linspace(0.5, 2, 19)] if case == "weights" else np.ones(20)
    if case == "complex":
        Phi = Phi + 1j * regression(12, 20, seed=1)[0]
    if case == "joint":
        y = np.column_stack([y, y[::-1]])
    x = cp.Variable((20, *y.shape[1:]), complex=case == "complex", nonneg=case == "nonnegative")
    if case in ("block", "joint"):
        l1, l2 = cp.sum(cp.norm(cp.reshape(x, (-1, 2), order="C"), axis=1)), cp.sum_squares(x)
    else:
        l1, l2 = weights @ cp.abs(x), cp.sum_squares(cp.multiply(weights**0.5, x))
    cp.Problem(cp.Minimize(cp.sum_squares(y - Phi @ x) / 2 + 3 * (0.7 * l1 + 0.15 * l2))).solve(cp.CLARABEL)
    options = {"complex": {}, "weights": {"weights": weights}, "block": {"block": 2}}.get(case, {case: True})
    found = spcli.recover(form(Phi), y, solver="elastic-net", lam=3, l1_ratio=0.7, gap=1e-9, **options)
    assert error(found.x, x.value) < 1e-3
    assert found.residual_norm == pytest.approx(np.linalg.norm(y - Phi @ found.x, axis=0))


@pytest.mark.parametrize("told", [{}, {"noise_norm": NOISY.noise_norm}])
def test_without_its_ridge_the_elastic_net_chooses_the_lassos_lam(told):
    lasso = spcli.recover(NOISY.Phi, NOISY.y, solver="lasso", **told)
    assert spcli.recover(NOISY.Phi, NOISY.y, solver="elastic-net", l1_ratio=1, **told).lam == pytest.approx(lasso.lam)


@PENALISED
@pytest.mark.parametrize("scale", [1e-3, 1, 1e4])
@pytest.mark.parametrize("is_told", [False, True])
def test_the_chosen_lam_suits_any_units_and_is_reported_in_them(solver, scale, is_told):
    Phi, y = regression(80, 20)
    told = {"noise_norm": scale * 0.5 * 80**0.5} if is_told else {}
    found = spcli.recover(Phi, scale * y, solver=solver, **told)
    assert error(found.x / scale, np.r_[3, -2, 1.5, 1, -0.6, 0.3, np.zeros(14)]) < 0.25
    assert error(spcli.recover(Phi, scale * y, solver=solver, lam=found.lam).x, found.x) < 1e-6


@CONCAVE
@pytest.mark.parametrize("length", [1, 0.02, 30])
@pytest.mark.parametrize("phase", [1, np.exp(1j)])
def test_orthogonal_columns_give_the_papers_thresholds(solver, length, phase):
    z, gamma = np.linspace(-5, 5, 24), 3.4
    soft = np.sign(z) * np.maximum(np.abs(z) - 1, 0)
    if solver == "mcp":
        shrunk = soft / (1 - 1 / gamma)
    else:
        shrunk = np.where(np.abs(z) <= 2, soft, ((gamma - 1) * z - np.sign(z) * gamma) / (gamma - 2))
    Q = np.linalg.qr(np.random.default_rng(0).standard_normal((30, 24)))[0]
    found = spcli.recover(length * Q, phase * Q @ z, solver=solver, lam=length, gamma=gamma, gap=1e-12)
    np.testing.assert_allclose(length * found.x / phase, np.where(np.abs(z) > gamma, z, shrunk), atol=1e-4)


@CONCAVE
@pytest.mark.parametrize("shape", [(30, 300), (60, 20), (20, 20)])
@pytest.mark.parametrize("share", [0.003, 0.03, 0.3])
@pytest.mark.parametrize("form", [np.asarray, scipy.sparse.csr_array])
def test_the_answer_is_stationary(solver, shape, share, form):
    Phi, y = regression(*shape)
    lam, energy = share * np.abs(Phi.T @ y).max(), (Phi**2).sum(axis=0).mean()
    found = spcli.recover(form(Phi), y, solver=solver, lam=lam, gamma=3, gap=1e-12)
    correlations, slopes = Phi.T @ (y - Phi @ found.x), slope(solver, energy * np.abs(found.x), lam, 3)
    assert found.stop == "converged" and found.x.any()
    assert (np.abs(correlations) <= slopes + 1e-5 * lam).all()
    np.testing.assert_allclose(correlations[found.support], (np.sign(found.x) * slopes)[found.support], atol=1e-5 * lam)


@CONCAVE
def test_a_huge_gamma_gives_the_lasso(solver):
    options = {"lam": 0.02, "weights": np.r_[0, np.linspace(0.5, 2, 59)], "nonnegative": True}
    lasso = spcli.recover(NOISY.Phi, NOISY.y, solver="lasso", **options)
    assert error(spcli.recover(NOISY.Phi, NOISY.y, solver=solver, gamma=1e9, **options).x, lasso.x) < 1e-6


@CONCAVE
@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
@pytest.mark.parametrize("structure", [{}, {"block": 2}, {"vectors": 2}])
def test_large_entries_get_the_fit_of_the_oracle(solver, form, structure):
    p = spcli.problem(m=40, N=80, K=4, snr=30, signal="rademacher", **structure)
    options = {"joint": True} if "vectors" in structure else structure
    found = spcli.recover(form(p.Phi), p.y, solver=solver, lam=0.15, **options)
    assert np.count_nonzero(found.x) == np.count_nonzero(p.x)
    np.testing.assert_allclose(found.x[p.support], np.linalg.lstsq(p.Phi[:, p.support], p.y)[0], atol=1e-3)


@CONCAVE
@pytest.mark.parametrize("is_told", [False, True])
def test_at_their_own_lam_they_are_well_ahead_of_the_lasso(solver, is_told):
    def mean_error(solver):
        problems = [spcli.problem(m=48, N=120, K=5, snr=20, trial=trial) for trial in range(4)]
        found = [
            spcli.recover(p.Phi, p.y, solver=solver, noise_norm=p.noise_norm if is_told else None) for p in problems
        ]
        return np.mean([error(own.x, p.x) for own, p in zip(found, problems, strict=True)])

    assert mean_error(solver) < 0.8 * mean_error("lasso")


@CONCAVE
def test_without_noise_they_recover_past_l1(solver):
    problems = [spcli.problem(m=64, N=256, K=21, matrix="gaussian-unit", trial=trial) for trial in range(6)]
    ours, l1 = (
        sum(error(spcli.recover(p.Phi, p.y, solver=name).x, p.x) < 1e-9 for p in problems) for name in (solver, "l1")
    )
    assert ours >= l1 + 2


@pytest.mark.parametrize(
    ("solver", "option"), [("mcp", {"gamma": 1}), ("scad", {"gamma": 2}), ("elastic-net", {"l1_ratio": 0})]
)
def test_a_penalty_out_of_its_range_is_refused(solver, option):
    with pytest.raises(spcli.InputError, match="out of range"):
        spcli.recover(NOISY.Phi, NOISY.y, solver=solver, **option)


@CONCAVE
def test_without_noise_they_are_exact_on_coherent_columns_too(solver):
    for trial in range(6):
        p = spcli.problem(m=64, N=256, K=5, matrix="oversampled-dct(F=10,unit_columns=true)", trial=trial)
        assert error(spcli.recover(p.Phi, p.y, solver=solver).x, p.x) < 1e-6


@PENALISED
@pytest.mark.parametrize("options", [{}, {"lam": 0.1}, {"lam": 0}, {"noise_norm": 0.5, "nonnegative": True}])
def test_degenerate_matrices_give_finite_answers(solver, options):
    rng = np.random.default_rng(0)
    for _ in range(12):
        Phi = rng.integers(-1, 2, rng.integers(1, 8, 2))
        y = rng.integers(-2, 3, len(Phi))
        found = spcli.recover(Phi, y, solver=solver, **options)
        assert found.residual_norm == pytest.approx(np.linalg.norm(y - Phi @ found.x), abs=1e-8)
        assert found.residual_norm <= np.linalg.norm(y) + 1e-8


@CONCAVE
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_where_every_entry_is_large_the_answer_is_least_squares(solver):
    Phi, y = regression(30, 6)
    found = spcli.recover(1j * Phi, y, solver=solver, lam=0.01)
    assert error(found.x, np.linalg.lstsq(1j * Phi, y)[0]) < 1e-9
