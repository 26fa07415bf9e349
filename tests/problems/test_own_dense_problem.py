"""A signal that is not sparse: its support, its noise norm and its default metric."""

import numpy as np
import pytest

import spcli
from spcli.registry import load
from tests.helpers import write

DRAW = """
    import numpy as np

    def without_K(rng):
        Phi, x = rng.standard_normal((6, 10)), 0.5 ** np.arange(10)
        return Phi, Phi @ x, x

    def with_K(rng, K):
        return without_K(rng)
"""


def drawn(function, **settings):
    write("mine.py", DRAW)
    result = spcli.run(settings, problem=f"mine.py:{function}", solvers="oracle", trials=1, out="out", progress=False)
    return spcli.problem(result.trials[0])


def test_what_lies_past_the_K_largest_entries_counts_as_noise():
    p = drawn("with_K", vary={"K": [3]})
    assert (p.support.tolist(), p.perturbation_norm) == ([0, 1, 2], 0)
    assert p.noise_norm == pytest.approx(np.linalg.norm(p.Phi[:, 3:] @ p.x[3:]))


def test_without_a_K_every_entry_is_in_the_support():
    p = drawn("without_K", experiment="sweep")
    assert (p.K, p.noise_norm) == (10, 0)


def test_a_dense_signal_is_scored_by_its_error():
    assert [metric.label for metric in load({"vary": {"K": 2}, "signal": "compressible"}).metrics] == ["nmse"]
