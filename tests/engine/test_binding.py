"""What a plug-in solver is given: its arguments, several vectors, and a Φ in a basis."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.fft
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import spcli
from spcli.config.choices import parse_choice
from spcli.design.choice import SOLVER, require_callable
from spcli.exceptions import InputError
from spcli.registry import load
from tests.helpers import cli, error, write

OMP = """
import numpy as np

def omp(A, y, K):
    support, residual, x = [], y, np.zeros(A.shape[1])
    for _ in range(K):
        support.append(int(np.argmax(np.abs(A.T @ residual))) % A.shape[1])
        x[support] = np.linalg.lstsq(A[:, support], y)[0]
        residual = y - A @ x
    return x

def swapped(y, A, K):
    return {"x_hat": omp(A, y, K), "n_iter": K}

def unnamed(p, q, r):
    return omp(q, p, r)

def untold(A, b, steps):
    return omp(A, b, steps)

def whole(A, y, K):
    rows = np.argsort(-np.linalg.norm(A.T @ y, axis=1))[: 4 * K]
    x = np.zeros((A.shape[1], y.shape[1]))
    x[rows] = np.linalg.lstsq(A[:, rows], y)[0]
    return x
"""
SWEEP = {"experiment": "sweep", "m": 24, "N": 40, "vary": {"K": [1]}, "trials": 4, "jobs": 1}


def choice(arguments, options=""):
    write("f.py", f"def f({arguments}): pass")
    return parse_choice(SOLVER, f"f.py:f({options})" if options else "f.py:f")


def swept(solvers, **settings):
    """Each solver's rate of success, and what the captions say it was told."""
    write("mine.py", OMP)
    result = spcli.run(SWEEP | {"solvers": solvers} | settings, out="out", progress=False)
    told = [
        solver["told"] for solver in json.loads(Path("out/sweep-schema.json").read_text())["tables"]["sweep"]["solvers"]
    ]
    return [row["value"] for row in result.tables["sweep"]], told


@pytest.mark.parametrize(
    ("arguments", "options", "roles"),
    [
        ("y, A, K", "", "y Phi K"),
        ("K, Phi, y", "", "K Phi y"),
        ("y, X, L", "", "y Phi K"),
        ("x, D, K", "", "y Phi K"),
        ("A, y, n_outer=500", "", "Phi y"),
        ("A, b, p=1", "", "Phi y"),
        ("A, y, T=100", "", "Phi y"),
        ("A, y, n=10", "", "Phi y"),
        ("A, y, restarts=5", "", "Phi y"),
        ("A, y, s=None", "", "Phi y"),
        ("A, y, *rest", "", "Phi y"),
        ("A, y, K", "arguments=Phi y2d K", "Phi y2d K"),
        ("A, b, lam", "", "Phi y"),
        ("A, x, sigma_min, L=3", "", "Phi y"),
        ("H, x, maxIter, D=1", "", "Phi y"),
        ("A, y", "", "Phi y"),
        ("A, y, p=1.0", "", "Phi y"),
        ("A, y, L=1.0", "", "Phi y"),
        ("A, y, damping", "", "Phi y"),
        ("A, y, num_steps=50", "", "Phi y"),
        ("A, y, x_true=None", "", "Phi y"),
        ("A, b, L, K", "", "Phi y _ K"),
        ("A, b, L, k", "", "Phi y _ K"),
        ("Phi, y, S, K=3", "", "Phi y _ K"),
        ("A, y, tol, k", "", "Phi y _ K"),
        ("X, y, *, n_nonzero_coefs", "", "Phi y K"),
        ("K, tol, A, y", "", "K _ Phi y"),
        ("A, y, width", "width=2", "Phi y"),
        ("A, y, K", "K=2", "Phi y"),
        ("y, A, *rest", "", "y Phi"),
        ("p, q, r", "arguments=y Phi K", "y Phi K"),
    ],
)
def test_a_binding_of_its_own_enters_the_identity(arguments, options, roles):
    chosen = choice(arguments, options)
    assert json.loads(chosen.identity())["arguments"] == roles
    assert chosen.component.uses_K == ("K" in roles)


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ("Phi, y, K", ""),
        ("p, q, r", ""),
        ("*problem", ""),
        ("A, y, steps", ""),
        ("A, y, k=10", ""),
        ("H, x, s, D=1, k=2", ""),
        ("A, y_noise, k_max", ""),
        ("A, y, n, k=2", ""),
        ("A, y, lam", "arguments=Phi y K"),
    ],
)
def test_the_usual_order_keeps_the_released_identity(arguments, options):
    chosen = choice(arguments, options)
    released = {"name": "plug-in f", "options": {}, "revision": chosen.plugin.revision}
    assert chosen.identity() == json.dumps(released)


@pytest.mark.parametrize(
    ("stated", "message"),
    [("y K", "must have Phi and y"), ("y Phi Q", "cannot have 'Q'"), ("y Phi K _", "takes 3"), ("3", "in their order")],
)
def test_a_bad_statement_is_refused(stated, message):
    with pytest.raises(InputError, match=message):
        choice("p, q, r", f"arguments={stated}")


@pytest.mark.parametrize(
    ("arguments", "statement"),
    [
        ("numTerms, a, y", "K Phi y"),
        ("s, u, Phi", "K y Phi"),
        ("X0, y, lam, steps", "Phi y _ K"),
        ("X, y, lam, steps", "Phi y _ K"),
        ("K, p, q", "K Phi y"),
        ("n, Phi, x", "y Phi K"),
    ],
)
def test_what_is_unclear_is_refused_with_the_arguments_to_write(arguments, statement):
    with pytest.raises(InputError, match=rf"\(arguments={statement}\)"):
        require_callable(choice(arguments))
    require_callable(choice(arguments, f"arguments={statement}" + ",lam=1" * ("lam" in arguments)))


def test_a_sweep_binds_by_name_says_so_once_and_keeps_what_was_stated(warned):
    stated = {"name": "mine.py:unnamed", "arguments": "y Phi K"}
    rates, told = swept(["mine.py:swapped", stated, "mine.py:untold(steps=1)", "mine.py:omp"])
    assert rates == [1, 1, 1, 1]
    assert told == ["K", "K", "", "K"]
    said = warned()
    assert said.count("mine:swapped is called with y=y, A=Phi, K=K") == 1
    assert "mine:omp is called" not in said
    assert load(Path("out/config.yaml")).solvers[1].binding.text == "y Phi K"


def test_an_argument_that_is_varied_does_not_get_K():
    rates, told = swept("mine.py:untold", vary={"K": [1], "solver.steps": [0, 1]})
    assert rates == [0, 1]
    assert told == [""]


def test_a_missing_option_is_refused_by_name_unless_the_sweep_tells_it():
    with pytest.raises(InputError, match=r"needs its argument lam.*\(arguments=Phi y K\)"):
        swept([lambda A, b, lam: A.T @ b])
    assert swept([lambda A, b, noise_norm: A.T @ b], tell_noise=True, snr=20)[1] == ["‖e‖"]


def test_recover_binds_as_a_sweep_does():
    write("mine.py", OMP)
    p = spcli.problem(m=24, N=40, K=2)
    found = spcli.recover(p.Phi, p.y, 2, "mine.py:swapped")
    assert error(found.x, p.x) < 1e-9
    assert found.iterations == 2
    np.savez("p.npz", Phi=p.Phi, y=p.y)
    cli("recover", "p.npz:Phi", "p.npz:y", "--K", 2, "--solver", "mine.py:unnamed(arguments=y Phi K)", "--out", "x.npy")
    assert error(np.load("x.npy").ravel(), p.x) < 1e-9
    with pytest.raises(InputError, match=r"no field x \(its fields: support\)"):
        spcli.recover(p.Phi, p.y, 2, lambda Phi, y, K: {"support": [1]})


def test_a_solver_gets_one_vector_at_a_time_unless_it_asks_for_more(warned):
    def flattening(A, y, K):
        """Given a matrix, it raises nothing and returns nonsense."""
        x = np.zeros((A.shape[1], *y.shape[1:]))
        best = np.argmax(np.abs(A.T @ y) / np.linalg.norm(A, axis=0).reshape(-1, *[1] * (y.ndim - 1))) % len(x)
        x[best] = A[:, best] @ y / (A[:, best] @ A[:, best])
        return x

    def knowing(A, y, K, joint=False):
        return spcli.recover(A, y, K, "omp", joint=joint).x

    stated = ["mine.py:whole(arguments=Phi vectors K)", {"name": knowing, "arguments": "Phi column K", "label": "a"}]
    rates, told = swept([flattening, knowing, *stated, "mine.py:whole(label=unasked)"], vectors=3)
    assert rates == [1, 1, 1, 1, 0]
    assert told == ["K", "K, the shared support", "K, the shared support", "K", "K"]
    said = warned()
    assert "flattening gets one vector at a time" in said and "at once, state (arguments=Phi vectors K)" in said


def test_an_estimator_is_not_said_to_know_the_shared_support():
    solvers = ["sklearn.linear_model:Lasso(alpha=0.001)", "sklearn.linear_model:MultiTaskLasso(alpha=0.001)"]
    assert swept(solvers, vectors=3)[1] == ["", "the shared support"]


@pytest.mark.parametrize("answer", ["omp(A, y[:, 0], K)[:, None]", "omp(A, y.ravel(), K)[:, None] + 0 * A.T @ y"])
def test_the_error_of_a_solver_for_a_column_says_how_to_ask_for_one(answer, warned):
    write("tall.py", f"from mine import omp\nsolve = lambda A, y, K: {answer}")
    assert swept(["tall.py:solve", "tall.py:solve(arguments=Phi y2d K,label=asked)"])[0] == [0, 1]
    assert "state (arguments=Phi y2d K)" in warned()


def test_only_a_plug_in_that_names_the_noise_norm_gets_it():
    write("any.py", "def solve(A, y, K, **options):\n    assert not options\n    return A.T @ y")
    assert swept("any.py:solve", tell_noise=False, snr=20)[1] == ["K"]
    again = spcli.run(SWEEP, solvers="any.py:solve", tell_noise=True, snr=20, out="out", progress=False)
    assert (again.errors, again.record["solves"]["computed"]) == (0, 0)


def _estimators():
    from sklearn.linear_model import Lasso, OrthogonalMatchingPursuit
    from sklearn.model_selection import GridSearchCV
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler

    class Unchained(Lasso):
        def set_params(self, **options):
            super().set_params(**options)

    return [
        (OrthogonalMatchingPursuit(n_nonzero_coefs=12), lambda own: own.coef_),
        (Lasso(alpha=0.1), lambda own: own.coef_),
        (Lasso(alpha=0.1, fit_intercept=False), lambda own: own.coef_),
        (Unchained(alpha=0.1), lambda own: own.coef_),
        (make_pipeline(StandardScaler(), Lasso(alpha=0.1)), lambda own: own[1].coef_ / own[0].scale_),
        (GridSearchCV(Lasso(), {"alpha": [0.1, 1]}, cv=2), lambda own: own.best_estimator_.coef_),
    ]


def test_an_estimator_gives_what_it_gives_when_called_directly():
    p = spcli.problem(m=30, N=40, K=3, snr=20)
    Phi = 5 * p.Phi * np.linspace(1, 3, 40)
    y = 5 * p.y + 2
    for estimator, coefficients in _estimators():
        found = spcli.recover(Phi, y, 3, estimator)
        expected = coefficients(estimator.fit(Phi, y))
        assert found.x == pytest.approx(expected, abs=1e-9)
        assert list(found.support) == list(np.flatnonzero(expected))
        assert (found.intercept or 0) == pytest.approx(getattr(estimator, "intercept_", 0))


def test_a_sweep_uses_an_instance_as_it_was_made():
    estimators = [estimator for estimator, _ in _estimators()[:2]]
    trials = spcli.run(SWEEP, vary={"K": [3]}, snr=20, trials=1, solvers=estimators, progress=False).trials
    for estimator, row in zip(estimators, trials, strict=True):
        p = spcli.problem(row)
        assert row["distortion"] == pytest.approx(np.linalg.norm(estimator.fit(p.Phi, p.y).coef_ - p.x))


def test_a_model_that_is_not_linear_is_refused():
    from sklearn.tree import DecisionTreeRegressor

    p = spcli.problem(m=30, N=40, K=3)
    with pytest.raises(InputError, match="use a linear model"):
        spcli.recover(p.Phi, p.y, 3, DecisionTreeRegressor())


def test_a_solver_for_arrays_works_in_a_basis(monkeypatch):
    write("mine.py", OMP)
    Phi = scipy.sparse.csr_array(spcli.problem(m=24, N=40, K=2).Phi)
    x = scipy.fft.idct(np.eye(40)[5], norm="ortho")
    assert error(spcli.recover(Phi, Phi @ x, 1, "mine.py:omp", basis="dct").x, x) < 1e-9

    def for_operators(A, y, K):
        assert A.matvec
        assert isinstance(A, LinearOperator)
        return A.rmatvec(y)

    spcli.recover(Phi, Phi @ x, 1, for_operators, basis="dct")
    with pytest.raises(TypeError, match="not subscriptable"):
        spcli.recover(aslinearoperator(Phi), Phi @ x, 1, "mine.py:omp", basis="dct")
    monkeypatch.setattr("spcli.recovery.recover._DENSE_ENTRIES", 100)
    with pytest.raises(InputError, match=r"matrix-free Phi.*over the limit"):
        spcli.recover(Phi, Phi @ x, 1, "mine.py:omp", basis="dct")


def test_K_under_an_unusual_name_is_announced_and_so_is_a_default_that_is_kept(warned):
    require_callable(choice("A, y, width"))
    assert "width=K" in warned()
    require_callable(choice("A, y, width=3"))
    assert "is not given K (arguments=Phi y); if width is the sparsity, state (arguments=Phi y K)" in warned()
