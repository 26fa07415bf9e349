"""With no flags, every solver is offered the same facts, and a conclusion follows from its numbers."""

import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest

import spcli
from spcli._utils.cores import usable_cores
from spcli.experiments.sweep import charts
from spcli.plotting.maps import winners
from spcli.registry import load
from tests.helpers import ROOT, cli, refusal, rows, write


def run(**settings):
    small = {"vary": {"K": "2,3"}, "m": 20, "N": 40, "trials": 8}
    return spcli.run(small | settings, out="out", jobs=1, progress=False)


def told(result):
    return {row["solver"]: row["told"] for row in result.tables["sweep-solvers"]}


def bold(*flags):
    head, _, *lines = cli("table", "out", "--format", "markdown", *flags).stdout.split("\n\n")[0].splitlines()
    return [
        [h.strip() for h, cell in zip(head.split("|"), line.split("|"), strict=True) if "**" in cell] for line in lines
    ]


def fit(Phi, y, support):
    x = np.zeros(Phi.shape[1])
    x[support] = np.linalg.lstsq(Phi[:, support], y)[0]
    return x


def greedy(Phi, y, K):
    support = []
    for _ in range(K):
        support.append(np.abs(Phi.T @ (y - Phi @ fit(Phi, y, support)) / np.linalg.norm(Phi, axis=0)).argmax())
    return fit(Phi, y, support)


def slow(Phi, y, K):
    time.sleep(0.002)
    return greedy(Phi, y, K)


def nothing(Phi, y, K):
    return np.zeros(Phi.shape[1])


def test_every_solver_that_can_use_the_noise_norm_gets_it():
    def asks(Phi, y, K, noise_norm=None):
        return np.zeros(Phi.shape[1]) + (noise_norm or 0)

    solvers = ["l1", "samp", asks, nothing]
    assert told(run(snr=20, solvers=solvers)) == {"l1": "‖e‖", "samp": "K, ‖e‖", "asks": "K, ‖e‖", "nothing": "K"}
    assert told(run(snr=20, solvers=solvers, tell_noise=False))["samp"] == "K"
    cli(
        "sweep",
        "--vary",
        "K=2",
        "--m",
        20,
        "--N",
        40,
        "--snr",
        20,
        "--trials",
        2,
        "--solvers",
        "samp",
        "--no-tell-noise",
    )
    assert "‖e‖" not in Path("runs/sweep/methods.md").read_text().partition("Solvers")[2]


def test_the_papers_solvers_keep_the_papers_setting():
    assert not load(experiment="noise").tell_noise
    assert load({"solvers": "sp,l1"}, experiment="noise").tell_noise
    assert load({"tell_noise": True}, experiment="noise").tell_noise


def test_a_saved_config_keeps_its_meaning_and_a_written_one_gets_the_default():
    saved = (ROOT / "tests/fixtures/folder-v2/config.yaml").read_text().replace("published: paper.csv", "snr: [20]")
    assert not load(write("saved.yaml", saved)).tell_noise
    assert load(write("written.yaml", saved.partition("\n")[2])).tell_noise


@pytest.mark.parametrize(
    ("settings", "metric"),
    [
        ({}, "success"),
        ({"level": 0}, "success"),
        ({"snr": 30}, "nmse"),
        ({"sigma": "0,0.1"}, "nmse"),
        ({"vary": {"level": "0,0.1"}, "K": 2}, "nmse"),
        ({"noise": "quantized"}, "nmse"),
        ({"snr": 30, "threshold": 0.1}, "success"),
        ({"snr": 30, "metric": "support"}, "support"),
    ],
    ids=str,
)
def test_the_default_metric_suits_the_noise(settings, metric):
    assert [own.label for own in load({"vary": {"K": 2}} | settings).metrics] == [metric]


def test_a_metric_with_no_direction_has_no_winner():
    def size(problem, x_hat):
        return np.linalg.norm(x_hat)

    result = run(solvers=["sp", nothing], metric=size)
    (overall,) = result.tables["overall"]
    assert overall["p_value"] < 0.01 and overall["better_solver"] == ""
    assert bold() == [[], []]
    on_a_map = run(vary={"K": "2,3", "m": "16,20"}, m=None, map=True, solvers=["sp", nothing], metric=size)
    assert list(on_a_map.figures) == ["sweep-size"]
    with pytest.raises(spcli.InputError, match="whether a higher or a lower size is better"):
        run(solvers="htp", tune="htp.step=1,2", metric=size)


@pytest.mark.parametrize("noise", [{}, {"snr": 30}], ids=str)
def test_the_fastest_solver_is_one_that_succeeds(noise):
    result = run(vary={"K": "1,2", "m": "24,30"}, m=None, map=True, solvers=[nothing, slow], metric="seconds", **noise)
    times = {row["solver"]: row["value"] for row in result.tables["sweep"]}
    assert times["nothing"] < times["slow"]
    best = charts(result._described)["sweep-seconds-best"]
    assert (winners(best.layers[0], ["nothing", "slow"], best.measure) == 1).all()
    assert bold() == [["slow"]] * 4
    assert "overall" not in result.tables


def test_a_difference_of_rates_is_possible_and_has_a_width():
    (always,) = run(vary={"K": 1}, solvers=[greedy, nothing], trials=6).tables["overall"]
    least_share = binomtest(6, 6).proportion_ci().low
    assert (always["ci_low"], always["difference"], always["ci_high"]) == pytest.approx((2 * least_share - 1, 1, 1))

    (mostly,) = run(vary={"K": "1,8"}, solvers=[greedy, nothing], trials=3, seed=1).tables["overall"]
    assert 0.5 < mostly["difference"] < 1
    assert -1 <= mostly["ci_low"] < mostly["ci_high"] == 1


def test_the_interval_of_a_distance_is_not_negative():
    rows = run(vary={"K": "5:9"}, solvers="omp", metric="error,missed,f1", trials=4).tables["sweep"]
    assert any(row["ci_low"] == 0 < row["value"] for row in rows)
    assert all(row["ci_low"] >= 0 for row in rows)
    assert all(row["ci_low"] < row["ci_high"] <= 1 for row in rows if row["metric"] == "f1")


def test_the_console_tells_romp_with_inferred_rules_from_romp_as_printed():
    small = ["--m", 16, "--N", 32, "--K", 2, "--trials", 2]
    assert "romp (inferred)" in cli("phase-transition", *small, "--signal", "gaussian").stdout
    assert "(inferred)" not in cli("phase-transition", *small, "--solvers", "romp").stdout


def test_two_configs_are_refused():
    for name in "ab":
        write(f"{name}.yaml", "trials: 1")
    assert "--config is given 2 times" in refusal("phase-transition", "--config", "a.yaml", "--config", "b.yaml")


def test_a_containers_quota_limits_the_workers(monkeypatch):
    monkeypatch.setattr("joblib.externals.loky.backend.context._cpu_count_cgroup", lambda _: 1)
    assert usable_cores() == 1


def test_an_export_has_the_last_run_whole():
    run(solvers="sp", seed=5)
    result = run(solvers="htp,htp(label=tuned)", tune="tuned.step=0.5,1,2", tune_trials=2)
    assert {row["value"] for row in result.tables["tuning"]} == {1}  # the default, so the two share their trials
    cli("export", "out")
    assert Counter(row["solver"] for row in rows("out/trials.csv")) == {"htp": 16, "tuned": 16}
    assert len(result.trials) == 32
    cli("export", "out", "--all")
    assert sum(row["solver"] == "sp" for row in rows("out/trials.csv")) == 16
