"""How experiments and `recover` mark and refuse a solver that is given the true prior."""

import csv
from pathlib import Path

import pytest

import spcli
from tests.helpers import error

SWEEP = {"vary": {"K": [3, 4]}, "m": 24, "N": 48, "snr": 20, "trials": 4, "out": "out"}


def test_its_legend_and_methods_say_what_it_was_given():
    spcli.run(SWEEP | {"solvers": ["vamp", "vamp(density=0.1,variance=1)"]}, progress=False)
    given, stated = (
        row["told"] for row in csv.DictReader(Path("out/sweep-solvers.csv").read_text(encoding="utf-8").splitlines())
    )
    assert (given, stated) == ("the prior, the noise level", "‖e‖")
    methods = Path("out/methods.md").read_text(encoding="utf-8")
    assert methods.count("VAMP (true prior)") == methods.count("a bound; given the prior, the noise level") == 1
    assert "true support" not in methods


def test_a_model_without_a_prior_is_refused_before_any_trial():
    with pytest.raises(spcli.InputError, match="vamp has no prior for this signal"):
        spcli.run(SWEEP | {"solvers": "vamp", "signal": "power-law"}, progress=False)
    assert not Path("out").exists()


def test_recover_takes_a_stated_prior_and_no_other():
    p = spcli.problem(m=24, N=48, K=4)
    assert error(spcli.recover(p.Phi, p.y, solver="vamp", density=0.1, variance=1).x, p.x) < 1e-9
    with pytest.raises(spcli.InputError, match="needs a prior; give density and variance"):
        spcli.recover(p.Phi, p.y, solver="vamp")
