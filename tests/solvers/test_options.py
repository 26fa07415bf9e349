"""An option is honoured or refused, and never ignored. The registry drives this, so a new option needs a probe."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator

import spcli
from spcli.registry import load
from spcli.solvers.builtin import BuiltinSolver
from spcli.solvers.forms import Forms
from spcli.solvers.prepared import Told
from spcli.solvers.registry import SOLVERS
from tests.solvers.tracing import STATED

M, N = 20, 40


class Probe(NamedTuple):
    """A value of an option, and a problem on which it must show."""

    value: object
    K: int = 7
    noise: float = 0.0
    vectors: int = 1
    is_complex: bool = False


PROBES = {
    "tol": Probe(0.6, K=3),
    "noise_norm": Probe(1.5, K=3),
    "max_iterations": Probe(0),
    "gap": Probe(1e-300, noise=0.1),
    "use_K": Probe(False, K=12),
    "patience": Probe(1, K=12),
    "early_exit": Probe(False, K=2),
    "unit_columns": Probe(True, K=12),
    "real": Probe(True, noise=0.1, is_complex=True),
    "nonnegative": Probe(True, K=12),
    "joint": Probe(True, K=12, vectors=2),
    "block": Probe(2, K=12),
    "weights": Probe(np.arange(1.0, N + 1), K=12),
    "whiten": Probe(True, noise=0.1),
    "K_factor": Probe(2, noise=0.1),
    "rises": Probe("continue", K=9),
    "start": Probe("first-columns", K=9),
    "extra_steps": Probe(2, noise=0.1),
    "group": Probe("all"),
    "stop_size": Probe(1),
    "t": Probe(0.5),
    "step": Probe(3),
    "S": Probe(1),
    "max_share": Probe(0.1),
    "p": Probe(1),
    "lam": Probe(0.5),
    "components": Probe(1, noise=0.1),
    "damping": Probe(0.3, noise=0.1),
    "alpha": Probe(0.3, K=10),
    "penalty": Probe("mcp", K=12),
    "steps": Probe(0),
    "epsilon": Probe(5, K=12),
    "schedule": Probe("harmonic", K=12),
    "q": Probe(1, K=12),
    "gamma": Probe(20, K=12),
    "l1_ratio": Probe(0.9),
    "density": Probe(0.9, noise=0.1),
    "mean": Probe(1, noise=0.1),
    "variance": Probe(0.01, noise=0.1),
    "decrease": Probe(0.5),
}
# These take another way for an operator, or without K, so each option must show there too.
WAYS = {"l1": ["operator"], "lasso": ["operator"], "sp": ["operator", "no K"], "omp": ["operator", "no K"]}
# These keep the convex solves short, and let HTP's residual rise.
SETTINGS = {"l1": {"max_iterations": 300}, "lasso": {"max_iterations": 300, "lam": 0.01}, "htp": {"step": 2}}
SETTINGS |= {"ista": {"max_iterations": 300, "lam": 0.3}, "fista": {"max_iterations": 300, "lam": 0.3}}
SETTINGS |= {name: {"max_iterations": 300, "lam": 0.05} for name in ("mcp", "scad", "elastic-net")} | STATED
# These options are refused without another.
COMPANIONS = {("reweighted-l1", "q"): {"penalty": "lq"}, ("reweighted-l1", "gamma"): {"penalty": "scad"}}
CASES = [
    (name, option, way)
    for name, solver in SOLVERS.items()
    for option in solver.options
    for way in ["dense", *WAYS.get(name, [])]
    if (name, option) != ("ols", "unit_columns")  # its rule divides by the columns' lengths, so it always holds
    if (option, way) != ("use_K", "no K")
    if (name, option) != ("samp", "use_K")  # K only decides between two exact fits there
    if (option, way) != ("real", "operator")  # `recover` makes an operator real before a solver sees it
    if (option, way) != ("whiten", "operator")  # it is refused
    if option != "debias"  # many answers are such a fit already; test_shared_options.py checks it for every solver
]


def drawn(probe, seed):
    rng = np.random.default_rng(seed)
    Phi = rng.standard_normal((M, N)) * rng.uniform(0.5, 1.5, N) / M**0.5
    if probe.is_complex:
        Phi = Phi * np.exp(2j * np.pi * rng.random((M, N)))
    support = np.sort(rng.choice(N, probe.K, replace=False))
    x = np.zeros((N, probe.vectors))
    x[support] = rng.uniform(0.5, 1.5, (probe.K, probe.vectors))
    y = Phi @ x + probe.noise * rng.standard_normal((M, probe.vectors))
    return Phi, y.squeeze(), support


def solved(name, options, Phi, y, told):
    prepared = BuiltinSolver(SOLVERS[name], options)
    prepared.prepare(Forms(Phi, normalize=False))
    solution = prepared.solve(y, told)
    return solution.x, (solution.iterations, solution.estimates[0].stop), prepared.report


def shows(name, option, way, seed):
    probe = PROBES[option]
    if (name, option) == ("auto", "max_iterations"):
        probe = probe._replace(K=13)  # so that its other attempts fail
    if (name, option) == ("amp", "use_K"):
        probe = probe._replace(K=2, noise=0.1)  # past the phase transition, K changes nothing
    if (option, way) == ("gap", "operator"):
        probe = probe._replace(value=0.5)
    Phi, y, support = drawn(probe, seed)
    if way == "operator":
        Phi = aslinearoperator(Phi)
    told = Told(K=None if way == "no K" else probe.K, support=support if SOLVERS[name].shown == "support" else None)
    if option == "whiten" and "noise_norm" in SOLVERS[name].options:
        told = told._replace(noise_norm=0.3)  # Φx = y is the same constraint in any basis
    settings = SETTINGS.get(name, {}) | COMPANIONS.get((name, option), {})
    if option == "noise_norm":
        settings.pop("lam", None)  # it sets the default λ
    x, ending, _ = solved(name, settings, Phi, y, told)
    other_x, other_ending, _ = solved(name, settings | {option: probe.value}, Phi, y, told)
    return ending != other_ending or not np.allclose(x, other_x, atol=1e-6)


@pytest.mark.parametrize(("name", "option", "way"), CASES)
def test_every_option_changes_the_answer_the_iterations_or_the_stop(name, option, way):
    assert option in PROBES, "add a probe for the new option"
    assert any(shows(name, option, way, seed) for seed in range(12))


def test_l1_stops_at_the_breakpoint_that_it_is_allowed():
    p = spcli.problem(m=40, N=80, K=10)
    whole = spcli.recover(p.Phi, p.y, solver="l1")
    short = spcli.recover(p.Phi, p.y, solver="l1", max_iterations=3)
    assert (short.iterations, short.stop) == (3, "max-iterations")
    np.testing.assert_allclose(short.residual_history, whole.residual_history[:4])
    assert np.count_nonzero(np.abs(short.x) > 1e-9) == 3
    assert spcli.recover(p.Phi, p.y, solver="l1", max_iterations=whole.iterations).stop == "optimal"


def test_l1_keeps_its_limit_over_many_vectors():
    p = spcli.problem(m=40, N=80, K=10)
    found = spcli.recover(p.Phi, np.outer(p.y, np.arange(1, 33)), solver="l1", max_iterations=3)
    assert found.iterations.tolist() == [3] * 32


def test_splitting_keeps_its_limit_and_its_gap():
    Phi, y, _ = drawn(Probe(None, noise=0.1, is_complex=True), 0)
    short = spcli.recover(Phi, y, solver="l1", max_iterations=3)
    assert (short.iterations, short.stop, short.fallback) == (3, "max-iterations", False)
    assert short.x.any()
    rough, exact = (spcli.recover(Phi, y, solver="l1", noise_norm=0.4, gap=gap) for gap in (0.1, None))
    assert rough.gap <= 0.1
    assert rough.iterations <= exact.iterations


@pytest.mark.parametrize(("is_complex", "method"), [(False, "homotopy"), (True, "splitting")])
def test_l1_reports_its_method_even_when_zero_fits(is_complex, method):
    Phi, y, _ = drawn(Probe(None, is_complex=is_complex), 0)
    x, _, report = solved("l1", {"noise_norm": 1e3}, Phi, y, Told())
    assert not x.any()
    assert (report.method, report.compiled) == (method, not is_complex)


def test_samp_told_K_does_not_fit_the_rounding_of_y():
    p = spcli.problem(m=48, N=100, K=5)
    assert spcli.recover(p.Phi, p.y.round(6), 5, "samp").support.tolist() == sorted(p.support)


def test_only_trials_that_set_a_revised_option_are_recomputed():
    plain, limited = load({"solvers": "l1,l1(max_iterations=3)"}).solvers
    assert '"revision": "1"' in plain.identity()
    assert '"revision": "2"' in limited.identity()
