"""`spcli inspect`, the previous version of a plug-in, and the numbers that one returns."""

import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy.stats import binomtest

import spcli
from spcli.inspection import report, traits
from tests.helpers import cli, error, refusal, rows, write

THRESHOLDING = """
import numpy as np

def solve(Phi, y, K, callback=None):
    x = np.zeros(Phi.shape[1])
    for step in range({steps}):
        support = np.argsort(-abs(x + Phi.T @ (y - Phi @ x)))[:K]
        x = np.zeros(Phi.shape[1])
        x[support] = np.linalg.lstsq(Phi[:, support], y)[0]
        if callback:
            callback(x)
    return dict(x=x, steps=step + 1, size=np.linalg.norm(y), name="mine", error=0.5)
"""
DROPS_SMALL_ENTRIES = """
import numpy as np, spcli

def solve(Phi, y, K):
    x = spcli.recover(Phi, y, K=K, solver="sp").x
    return np.where(abs(x) > 0.15 * abs(x).max(), x, 0)
"""
SETTINGS = {"vary": {"K": [3, 6]}, "m": 24, "N": 48, "trials": 30, "solvers": "./mine.py:solve(label=mine),sp"}


def run(steps=None, **changes):
    if steps:
        write("mine.py", THRESHOLDING.format(steps=steps))
    settings = SETTINGS | {"out": "out", "jobs": 1, "progress": False} | changes
    return spcli.run(**{key: value for key, value in settings.items() if value is not ...})


def by_trial(result, solver, column="success"):
    return {(row["K"], row["trial"]): row[column] for row in result.trials if row["solver"] == solver}


def listed(folder="out/inspect"):
    return {(int(row["K"]), int(row["trial"])): row for row in rows(f"{folder}/inspect.csv")}


def about_the_edit(result):
    return [line for line in result.conclusions if "previous version" in line]


def test_inspect_lists_and_replays_the_failures():
    result = run(steps=2)
    errors, mine, sp = by_trial(result, "mine", "relative_error"), by_trial(result, "mine"), by_trial(result, "sp")
    printed = cli("inspect", "out").stdout
    assert listed().keys() == {place for place in mine if not mine[place]}
    assert f"mine failed {len(listed())} of its 60 trials" in printed
    for place, row in listed().items():
        assert float(row["relative_error"]) == pytest.approx(errors[place], rel=1e-5) and row["replay"] == "same"
        assert row["kind"] == ("near miss" if errors[place] < 0.3 else "collapse")
    assert {row["kind"] for row in listed().values()} == {"near miss", "collapse"}
    cli("inspect", "out", "--lost-to", "sp", "--out", "why", "--replays", 3)
    assert listed("why").keys() == {place for place in mine if sp[place] > mine[place]} < listed().keys()
    assert sum(row["replay"] == "same" for row in listed("why").values()) == 3


def test_a_saved_problem_is_the_one_that_failed():
    run(steps=2)
    for name in ("p.npz", "p.mat"):
        cli("inspect", "out", "--case", 4, "--save", name)
    row, saved, for_matlab = list(listed().values())[3], np.load("p.npz"), scipy.io.loadmat("p.mat")
    problem = spcli.problem(m=24, N=48, K=int(row["K"]), trial=int(row["trial"]), shared=True)
    assert np.array_equal(saved["Phi"], problem.Phi) and np.array_equal(for_matlab["y"][:, 0], problem.y)
    assert error(saved["x_hat"], saved["x"]) == pytest.approx(float(row["relative_error"]), rel=1e-5)
    assert for_matlab["support"].ravel().tolist() == (np.flatnonzero(problem.x) + 1).tolist()
    write("mine.npz", "my data")
    assert "in the way" in refusal("inspect", "out", "--save", "mine.npz")


def test_the_figure_has_both_solvers_errors_by_iteration(monkeypatch):
    run(steps=2)
    figures = {}
    monkeypatch.setattr(report, "save_all", lambda owned, drawn, style: figures.update(drawn))
    report.inspect(Path("out"), report.Question("mine", "sp", 1, 5), Path("why"), None)
    first = next(iter(listed("why").values()))
    entries, errors = figures["inspect"].axes
    mine, sp = (line.get_ydata() for line in errors.lines)
    assert (len(mine), mine[0], mine[-1]) == (3, 1, pytest.approx(float(first["relative_error"]), rel=1e-5))
    assert sp[-1] < 1e-10 and {"x", "mine", "SP"} <= {line.get_label() for line in entries.lines}


def test_inspect_finds_what_the_failures_share():
    write("mine.py", DROPS_SMALL_ENTRIES)
    run(vary={"K": [2, 3]}, trials=60)
    printed = cli("inspect", "out").stdout
    assert "tend to have one very small entry" in printed and "two columns" not in printed
    for row in listed().values():
        assert float(row["smallest_entry"]) < 0.15 or row["kind"] == "collapse"


def test_inspect_finds_columns_that_are_nearly_alike():
    rng = np.random.default_rng(0)
    Phi = np.repeat(np.linalg.qr(rng.standard_normal((24, 24)))[0], 2, axis=1) + 0.02 * rng.standard_normal((24, 48))
    run(steps=1, matrix=Phi, m=None, N=None, signal="zero-one", vary={"K": [2, 3]})
    assert "nearly alike a true one" in cli("inspect", "out").stdout


def test_traits_are_rarely_named_by_chance():
    rng, named = np.random.default_rng(1), 0
    for _ in range(100):
        values, failed = rng.random(40), rng.random(40) < 0.4
        # Five points that share their draws, and whose levels differ.
        samples = [
            traits.Sample(point, trial, bool(failed[trial]), {"coherence": values[trial] + point})
            for point in range(5)
            for trial in range(40)
        ]
        named += bool(traits.differences(samples))
    assert named <= 5


def test_traits_by_hand():
    Phi = np.array([[2.0, 0, 3, 0], [0, 1, 4, 0], [0, 0, 0, 1]])
    x = np.array([1.0, -0.25, 0, 0])
    problem = spcli.problem(m=3, N=4, K=2)._replace(Phi=Phi, y=Phi @ x, x=x, support=np.array([0, 1]))
    found = {"smallest_entry": 0.25, "coherence": 0.8, "condition": 1, "weakest_correlation": 0.25}
    assert traits.traits_of(problem) == pytest.approx(found)
    mistakes = traits.mistakes_in(np.array([1.0, 0, 0.1, 0]), problem)
    assert (mistakes["missed"], mistakes["missed_entry"], mistakes["lookalike"]) == pytest.approx((1, 0.25, 0.8))


def test_under_noise_a_failure_is_far_from_the_oracle():
    result = run(steps=2, snr=30, solvers=SETTINGS["solvers"] + ",oracle")
    mine, sp, oracle = (by_trial(result, label, "distortion") for label in ("mine", "sp", "oracle"))
    cli("inspect", "out")
    assert listed().keys() == {place for place in mine if mine[place] > 2 * oracle[place]} and 0 < len(listed()) < 60
    cli("inspect", "out", "--lost-to", "sp")
    assert listed().keys() == {place for place in mine if mine[place] > sp[place] * (1 + 1e-6)}


def test_errors_are_listed_and_not_run_again():
    write("mine.py", "def solve(Phi, y, K):\n    raise ValueError('no luck')\n")
    with pytest.warns(spcli.ResultWarning):
        run(trials=2)
    assert "4 errors: ValueError: no luck" in cli("inspect", "out", "--save", "p.npz").stdout
    assert "x_hat" not in np.load("p.npz")


def test_what_inspect_refuses():
    run(steps=2, trials=3)
    assert "unknown solver" in refusal("inspect", "out", "--lost-to", "omp")
    assert "itself" in refusal("inspect", "out", "--lost-to", "mine")
    assert "--case is 99" in refusal("inspect", "out", "--case", 99)
    assert ".npz or .mat" in refusal("inspect", "out", "--save", "p.csv")
    write("mine.py", THRESHOLDING.format(steps=3))
    assert "mine.py has changed" in refusal("inspect", "out")


def test_an_edit_is_compared_with_the_previous_version():
    before = run(steps=1)
    after = run(steps=6, trials=40)
    old, new = by_trial(before, "mine"), by_trial(after, "mine")
    fixed, broken = (sum(sign * (new[place] - old[place]) > 0 for place in old) for sign in (1, -1))
    net = np.array([sum(new[K, trial] - old[K, trial] for K in (3, 6)) for trial in range(30)])
    p_value = binomtest(int(sum(net > 0)), int(sum(net != 0))).pvalue
    assert about_the_edit(after) == [
        f"mine against its previous version, on the same 60 trials: {fixed} fixed and {broken} broken, "
        f"which is more than chance (p = {p_value:.2g})."
    ]
    assert not about_the_edit(before) and not about_the_edit(run(trials=40))
    assert f"{broken} fixed and {fixed} broken" in about_the_edit(run(steps=1))[0]


def test_an_error_metric_gives_the_change():
    before, after = (run(steps=steps, snr=30, m=40) for steps in (6, 1))
    old, new = ([row["value"] for row in own.tables["sweep"] if row["solver"] == "mine"] for own in (before, after))
    found = re.search(r"nmse is worse by (\S+) dB on average, which is more than chance", about_the_edit(after)[0])
    assert float(found[1]) == pytest.approx(np.mean(new) - np.mean(old), rel=0.01)


@pytest.mark.parametrize("change", [{"told_K": 2}, {"seed": 1}])
def test_other_conditions_are_no_edit(change):
    run(steps=1, trials=4)
    assert not about_the_edit(run(steps=2, trials=4, **change))


@pytest.mark.parametrize(
    ("experiment", "column"),
    [({}, "value"), ({"vary": ..., "K": "3,6", "signal": "gaussian", "experiment": "phase-transition"}, "rate")],
)
def test_with_previous_draws_both(experiment, column):
    before = run(steps=1, **experiment)
    run(steps=6, **experiment)
    (figure,) = run(with_previous=True, **experiment).figures.values()
    (line,) = [line for line in figure.axes[0].lines if line.get_label() == "mine (previous)"]
    old = [row[column] for row in next(iter(before.tables.values())) if row["solver"] == "mine"]
    assert line.get_ydata() == pytest.approx(old, abs=1e-5)
    assert "verify passed" in cli("verify", "--against", "out").stdout
    run(**experiment)
    assert not Path("out/previous.csv").exists()


def test_returned_numbers_are_metrics_without_solving_again(warned):
    run(steps=2, trials=5)
    result = run(trials=5, metrics="returned(name=size),returned(name=steps),returned(name=absent)", retry_errors=True)
    values = {(row["metric"], row["solver"]): row["value"] for row in result.tables["sweep"] if row["K"] == 3}
    sizes = [np.linalg.norm(spcli.problem(m=24, N=48, K=3, trial=trial, shared=True).y) for trial in range(5)]
    assert values["returned(name=size)", "mine"] == pytest.approx(np.mean(sizes))
    assert (values["returned(name=steps)", "mine"], values["returned(name=steps)", "sp"]) == (2, None)
    assert result.record["solves"]["computed"] == 0 and "no solver returned a number called absent" in warned()
