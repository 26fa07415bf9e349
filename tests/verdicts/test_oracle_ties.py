"""Where oracle tuning finds several values equal in its metric."""

import numpy as np
import pytest

from tests.verdicts.scripted import SCRIPTED


def test_the_estimate_nearest_to_the_signal_is_kept(run):
    def solve(Phi, y, K, gain):
        return gain * (np.arange(Phi.shape[1]) < K)

    tuning = {"solvers": [{"name": solve, "label": "mine"}], "tune": {"mine.gain": [0.5, 0.9, 2]}, "tune_on": "each"}
    result = run(**SCRIPTED, **tuning, vary={"K": [2]}, metric="f1,error", trials=2)
    assert [row["value"] for row in result.tables["sweep"]] == pytest.approx([1, 0.1])
