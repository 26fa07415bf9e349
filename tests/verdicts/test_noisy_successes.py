"""Under noise, a solver's cost counts where its error is near the least, and well under that of x̂ = 0."""

import pytest

from tests.verdicts.scripted import SCRIPTED, off_by


@pytest.mark.parametrize(
    ("errors", "succeeded"),
    [((0.1, 0.19, 0.21), [1, 1, 0]), ((0.4, 0.49, 0.51), [1, 1, 0])],
    ids=["twice the least that is no bound's", "half of the signal"],
)
def test_a_trial_succeeds_up_to(errors, succeeded, run):
    solvers = [off_by(f"by{error}", lambda K, luck, error=error: error) for error in errors]
    result = run(**SCRIPTED, vary={"K": [2]}, snr=60, solvers=[*solvers, "oracle"], metric="seconds", trials=2)
    assert [row["succeeded"] for row in result.tables["sweep"]] == [*succeeded, 1]
