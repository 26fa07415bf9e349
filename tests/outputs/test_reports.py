"""What a run says in words and in its summary: `spcli table`, methods.md and its cautions."""

import json

import pytest

from spcli.results.paper_tables import Wanted, tabulate
from tests.helpers import refusal
from tests.outputs.reading import printed_tables, where

TITLES = {"sp": "SP", "l1": "ℓ1-LP", "omp": "OMP", "romp": "ROMP", "gaussian": "Gaussian", "signal": "x"}
TITLES |= {"measurement": "y", "below-range": "below range"}


def assert_printed(printed, expected):
    """A number is right to its last decimal, and a name is in words. Heads are compared without their case."""
    assert [heading.lower() for heading in printed] == [heading.lower() for heading in expected]
    for (heading, cell), value in zip(printed.items(), expected.values(), strict=True):
        cell = cell.strip("*").removesuffix(" (inferred rules)")
        if cell == "< 0.001":
            assert value < 0.001, heading
        elif isinstance(value, float):
            assert float(cell) == pytest.approx(value, abs=0.51 * 10 ** -len(cell.partition(".")[2])), heading
        else:
            assert cell == ("–" if value is None else TITLES.get(value, str(value))), heading


def test_the_summary_of_a_phase_transition_and_its_verdicts(figure2):
    summary, verdicts = printed_tables(figure2.folder)
    for printed, row in zip(summary, figure2.tables["critical-sparsity"], strict=True):
        expected = {"signal": row["signal"], "solver": row["solver"], "first failure": row["first_failure"]}
        expected |= {name: f"{row[name]} [{row[f'{name}_low']}, {row[f'{name}_high']}]" for name in ("K99", "K50")}
        printed["K99"] = printed["K99"].removesuffix(" unresolved")
        assert_printed(printed, expected)
    for printed, row in zip(verdicts, figure2.tables["published"], strict=True):
        assert_printed(printed, {name.replace("_", " "): value for name, value in row.items() if name != "test"})


def test_the_summary_of_iterations(figure5):
    summary, _ = printed_tables(figure5.folder)
    for printed, row in zip(summary, where(figure5.tables["iterations"], K=27), strict=True):
        curve = {"signal": row["signal"], "solver": row["solver"]}
        fits = {fit["model"]: fit["r_squared"] for fit in where(figure5.tables["iterations-fits"], **curve)}
        expected = curve | {"found at K = 27": row["successes"], "mean iterations": row["mean_iterations"]}
        assert_printed(printed, expected | {"R² of log K": fits["log"], "R² of K": fits["linear"]})


def test_the_summary_of_noise(figure6):
    summary, _ = printed_tables(figure6.folder)
    for printed, row in zip(summary, figure6.tables["noise-slopes"], strict=True):
        expected = {"perturbed vector": row["perturbation"], "solver": row["solver"], "sparsity K": row["K"]}
        expected |= {"distortion / perturbation": row["slope"], "R²": row["r_squared"]}
        assert_printed(printed, expected | {"support known (RMS)": row["known_support_slope"]})


def test_the_summary_of_a_phase_diagram(diagram):
    (summary,) = printed_tables(diagram.folder)
    for printed, delta in zip(summary, [0.4, 0.7], strict=True):
        l1, omp, _ = where(diagram.tables["phase-diagram"], delta=delta)
        expected = {"undersampling δ = m/N": delta, "ℓ1-LP": l1["rho50"], "OMP": omp["rho50"]}
        assert_printed(printed, expected | {"never": "below-range", "ℓ1 limit": l1["l1_theory"]})


def test_the_summary_of_runtime(runtime):
    (summary,) = printed_tables(runtime.folder)
    for printed, solver in zip(summary, ["sp", "omp"], strict=True):
        first, _, last = where(runtime.tables["runtime"], axis="K", solver=solver)
        fits = where(runtime.tables["runtime-fits"], solver=solver)
        expected = {"solver": solver, "runs as": "compiled"}
        expected |= {
            "median ms at K = 2": 1000 * first["median_seconds"],
            "median ms at K = 7": 1000 * last["median_seconds"],
        }
        expected |= {"success there": last["rate"]}
        assert_printed(printed, expected | {f"exponent of {fit['axis']}": fit["exponent"] for fit in fits})


def test_the_summary_of_a_sweep(sweep):
    tables = printed_tables(sweep.folder)
    for metric, summary in zip(["support", "nmse", "missed", "residual"], tables, strict=True):
        for printed, (snr, K) in zip(summary, [(10, 3), (10, 5), (40, 3), (40, 5)], strict=True):
            own = where(sweep.tables["sweep"], metric=metric, snr=snr, K=K)
            assert_printed(printed, {"SNR (dB)": snr, "sparsity K": K} | {row["solver"]: row["value"] for row in own})


def test_a_table_takes_a_metric_digits_and_intervals(sweep):
    (summary,) = printed_tables(sweep.folder, "--metric", "nmse", "--digits", "4", "--intervals")
    row = where(sweep.tables["sweep"], metric="nmse", solver="sp")[0]
    value, interval = summary[0]["SP"].split(" ", 1)
    assert len(value.strip("*").partition(".")[2]) == 4
    assert json.loads(interval) == pytest.approx([row["ci_low"], row["ci_high"]], abs=2e-4)
    assert "did you mean 'nmse'" in refusal("table", sweep.folder, "--metric", "nmsee")


def test_a_table_says_when_its_values_are_medians(runtime):
    assert "Median solve time (s)" in tabulate(runtime.folder, Wanted(["seconds"]))[0][0].note


def methods(result):
    return (result.folder / "methods.md").read_text(encoding="utf-8").replace("\\", "")


FACTS = {
    "figure2": [
        "from noiseless measurements at m = 128 and N = 256, for K = 26, 40, 51.",
        "Matrix: i.i.d. N(0, 1/m) entries.",
        "Non-zero entries, on a uniformly random support: N(0, 1); 1.",
        "ℓ1-LP [2] (homotopy), OMP [3] (unit_columns=True, inferred from the published figure; given K)",
        "Each point has 10 independent trials, from seed 0.",
        "Recovery is exact if ‖x̂ − x‖ ≤ 1e-05·‖x‖.",
        "are 95% intervals.",
        "CVXPY solved 6 of the ℓ1 problems again, and agreed on 6.",
        "the published points of Dai and Milenkovic, Figure 2 [1].",
        "Inferred from that figure: unit columns in the greedy solvers;",
        "\n3. J. A. Tropp and A. C. Gilbert",
    ],
    "figure5": [
        "over the trials in which the K largest entries of x̂ are the true support",
        "±i^−p with p = 2",
        "an iteration: a pass after initialisation",
        "the published points of Dai and Milenkovic, Figure 5 [2].",
    ],
    "figure6": [
        "at m = 128, N = 256 and K = 5, 10,",
        "of the signal or the measurement whose root-mean-square norm is 0.01, 0.1, 0.5012.",
    ],
    "diagram": ["at N = 24 and δ = m/N = 0.4, 0.7."],
    "runtime": ["at m = 16 and N = 32 for K = 2, 4, 7, and at the same m/N and K = 3 for N = 16, 32, 64."],
    "sweep": [
        "Varied: snr = 10, 40; K = 3, 5.",
        "Fixed: m = 16, N = 32.",
        "snr is exactly ‖Φx‖²/‖e‖² in dB.",
        "Each point has 12 independent trials, from seed 3.",
    ],
}


@pytest.mark.parametrize("fixture", FACTS)
def test_the_methods_state_the_facts_of_the_run(request, fixture):
    text = methods(request.getfixturevalue(fixture))
    assert [fact for fact in FACTS[fixture] if fact not in text] == []


def test_the_methods_claim_nothing_that_did_not_happen(sweep):
    claims = [
        "no noise",
        "A level is",
        "CVXPY",
        "published",
        "inferred",
        "gave an error",
        "absolute value",
        "given ‖e‖",
    ]
    assert [claim for claim in claims if claim in methods(sweep)] == []


def test_the_methods_say_when_there_is_no_noise(marked_sweep):
    assert "There is no noise." in methods(marked_sweep.result)


@pytest.mark.parametrize(
    "caution",
    ["left out: 1 point with K above m or N", "left out: 1 published point", "taken to have 100 trials each"],
)
def test_a_sweep_says_what_it_left_out_or_assumed(marked_sweep, caution):
    assert caution in marked_sweep.warnings
