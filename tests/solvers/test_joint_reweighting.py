"""`sbl` and `irls` with a shared support."""

import cvxpy as cp
import numpy as np
import pytest

import spcli
from spcli.solvers.prepared import Told
from tests.helpers import error
from tests.solvers.tracing import prepared_for, traced

BOTH = pytest.mark.parametrize("solver", ["sbl", "irls"])
NOISY = spcli.problem(m=20, N=40, K=5, vectors=3, snr=20)


@BOTH
@pytest.mark.parametrize("signal", ["gaussian", "complex-gaussian"])
def test_joint_vectors_recover_what_one_cannot(solver, signal):
    p = spcli.problem(m=24, N=72, K=17, vectors=6, signal=signal)
    assert error(spcli.recover(p.Phi, p.y, solver=solver, joint=True).x, p.x) < 1e-9
    assert error(spcli.recover(p.Phi, p.y, solver=solver).x, p.x) > 0.1


@BOTH
@pytest.mark.parametrize("snr", [5, 20])
def test_in_noise_a_sweep_gains_from_the_shared_support(solver, snr):
    config = {"vary": {"K": [6]}, "m": 32, "N": 96, "vectors": 4, "snr": snr, "trials": 3, "out": "out"}
    result = spcli.run(config | {"solvers": [solver, f"{solver}(joint=false)"]}, progress=False)
    joint, apart = (row["value"] for row in result.tables["sweep"])
    assert joint < apart - 2


@BOTH
def test_it_takes_no_structure_that_it_lacks(solver):
    prepared = prepared_for(solver, {}, NOISY.Phi)
    prepared.solve(NOISY.y, Told(joint=True, nonnegative=True, block=2))
    assert (prepared.report.joint, prepared.report.nonnegative, prepared.report.blocks) == (True, False, False)


def test_irls_at_p_1_minimises_the_sum_of_row_norms():
    X = cp.Variable((40, 3))
    cp.Problem(cp.Minimize(cp.sum(cp.norm(X, axis=1))), [NOISY.Phi @ X == NOISY.y]).solve(cp.CLARABEL)
    found = spcli.recover(NOISY.Phi, NOISY.y, solver="irls", joint=True, p=1, normalize=False)
    assert error(found.x, X.value) < 2e-3


def test_sbl_makes_the_steps_of_m_sbl():
    Phi, Y = NOISY.Phi, NOISY.y
    iterates, _ = traced("sbl", {"joint": True, "noise_norm": 1e-3}, Phi, Y, None, most=4)
    noise_variance = (1 + 5 / 3**0.75) * 1e-6 / Y.size
    variances = np.full(40, (Y**2).sum() / 3 / (Phi**2).sum())
    for X in iterates:
        gain = variances[:, None] * Phi.T @ np.linalg.inv(Phi * variances @ Phi.T + noise_variance * np.eye(20))
        np.testing.assert_allclose(X, gain @ Y, atol=1e-9)
        variances = ((gain @ Y) ** 2).mean(axis=1) + variances * (1 - np.diag(gain @ Phi))
