from spcli.metrics.critical import critical_sparsities
from spcli.stats import wilson


def critical(successes, m=128):
    table = [
        {"signal": "gaussian", "solver": "sp", "m": m, "N": 256, "K": K, "trials": 500, "successes": count, "errors": 0}
        | dict(zip(("rate", "ci_low", "ci_high"), wilson(count, 500), strict=True))
        for K, count in successes.items()
    ]
    return critical_sparsities(table)[0]


def test_crossings_and_the_papers_value():
    row = critical({30: 500, 35: 499, 40: 495, 45: 480, 50: 260, 55: 250, 60: 10})
    assert (row["first_failure"], row["K99"], row["K50"]) == (35, 40, 55)
    assert (row["K99_low"], row["K99_high"], row["K50_low"], row["K50_high"]) == (35, 45, 50, 60)
    assert (row["paper_K"], row["rate_at_paper_K"], row["paper_outside_by"]) == (45, 0.96, 5)


def test_crossings_outside_the_grid_are_said_to_be_so():
    row = critical({10: 490, 20: 400})
    assert (row["first_failure"], row["K99"], row["K50"], row["paper_outside_by"]) == ("<=10", "<=10", ">20", None)


def test_another_setting_has_no_papers_value():
    assert critical({45: 400}, m=100)["paper_K"] is None
