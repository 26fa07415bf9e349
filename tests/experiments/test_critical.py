import numpy as np

from spcli.experiments.dai_milenkovic import GRID
from spcli.metrics.critical import critical_columns, rerun_range
from spcli.metrics.statistics import wilson
from spcli.theory.l1_recovery import l1_success


def curve(successes):
    return [
        {"K": K, "trials": 500, "successes": count}
        | dict(zip(("rate", "ci_low", "ci_high"), wilson(count, 500), strict=True))
        for K, count in successes.items()
    ]


def test_crossings():
    row = critical_columns(curve({30: 500, 35: 499, 40: 495, 45: 480, 50: 260, 55: 250, 60: 10}))
    assert (row["first_failure"], row["K99"], row["K50"]) == (35, 40, 55)
    assert (row["K99_low"], row["K99_high"], row["K50_low"], row["K50_high"]) == (35, 45, 50, 60)


def test_crossings_outside_the_grid_are_said_to_be_so():
    row = critical_columns(curve({10: 490, 20: 400}))
    assert (row["first_failure"], row["K99"], row["K50"]) == ("<=10", "<=10", ">20")


def test_the_range_of_a_rerun_holds_most_reruns_of_the_exact_law():
    rng, law, held = np.random.default_rng(0), {K: l1_success(128, 256, K) for K in range(1, 65)}, []
    for _ in range(100):
        low, high = rerun_range(curve({K: rng.binomial(500, rate) for K, rate in law.items()}), GRID, 500)
        held.append(low <= next(K for K in GRID if rng.binomial(500, law[K]) < 500) <= high)
        assert high - low <= 16
    assert np.mean(held) >= 0.9
