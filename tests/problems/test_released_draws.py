"""A seed draws the same problem in every release."""

import hashlib
import json

import numpy as np
import pytest

import spcli
from tests.helpers import ROOT

RELEASED = json.loads((ROOT / "tests/fixtures/draws-v1.json").read_text())


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_problem_is_unchanged(name):
    matrix, signal, *perturbation = name.split()
    noise = {"perturbation": perturbation[0], "level": 0.25} if perturbation else {}
    p = spcli.problem(m=6, N=10, K=3, matrix=matrix, signal=signal, seed=3, trial=2, **noise)
    numbers = np.concatenate([np.ravel(field) for field in p[:7]]).astype(complex)
    assert hashlib.sha256((np.round(numbers, 6) + 0).tobytes()).hexdigest()[:12] == RELEASED[name]
