"""Each kind of figure draws its table's numbers, under the right titles."""

from itertools import product

import numpy as np
import pytest

from tests.helpers import ROOT, rows
from tests.outputs.reading import assert_close, column, drawn, panel, where, words

EXACT_LAW = "ℓ1, exact probability"
PERTURBED = {"signal": "x", "measurement": "y"}


def assert_points(curve, table, x, y):
    assert_close(curve.x, column(table, x))
    assert_close(curve.y, column(table, y))


def assert_curve(curve, table, x, y, lowest=0):
    assert_points(curve, table, x, y)
    assert_close(curve.low, np.maximum(column(table, "ci_low"), lowest))
    assert_close(curve.high, column(table, "ci_high"))


def titles(axes):
    return words(axes.get_xlabel()), words(axes.get_ylabel())


@pytest.mark.parametrize("signal", ["gaussian", "zero-one"])
def test_phase_transition(figure2, signal):
    axes = panel(figure2.figures["phase-transition"], f"{signal.replace('gaussian', 'Gaussian')} signals")
    for solver, name in {"sp": "SP", "l1": "ℓ1-LP", "omp": "OMP", "romp": "ROMP"}.items():
        (curve,) = drawn(axes, solver)
        assert_curve(curve, where(figure2.tables["phase-transition"], signal=signal, solver=solver), "K", "rate")
        assert curve.legend.startswith(name)
        (marks,) = drawn(axes, f"{solver}, published")
        assert marks.x.tolist() == [26, 51]
        assert_points(marks, where(figure2.tables["published-points"], signal=signal, solver=solver), "K", "published")
    (law,) = drawn(axes, EXACT_LAW)
    assert_points(law, where(figure2.tables["phase-transition"], signal=signal, solver="l1"), "K", "l1_exact")


def test_iterations_shows_sp_with_a_curve_for_each_signal(figure5):
    (axes,) = figure5.figures["iterations"].axes
    signals, curves, marks = ["zero-one", "power-law"], drawn(axes, "sp"), drawn(axes, "sp, published")
    for signal, curve, own_marks in zip(signals, curves, marks, strict=True):
        assert_curve(curve, where(figure5.tables["iterations"], signal=signal, solver="sp"), "K", "mean_iterations")
        assert curve.legend == f"{signal} signals"
        assert_points(
            own_marks, where(figure5.tables["published-points"], signal=signal, solver="sp"), "K", "published"
        )
    assert not drawn(axes, "omp")


def test_iterations_of_every_solver_have_a_band_from_five_successes_up(figure5):
    table = figure5.tables["iterations"]
    assert any(2 <= row["successes"] < 5 for row in table)
    table = [row if row["successes"] >= 5 else row | {"ci_low": None, "ci_high": None} for row in table]
    for signal, solver in product(["zero-one", "power-law"], ["omp", "sp", "hasty"]):
        (curve,) = drawn(panel(figure5.figures["iterations-solvers"], f"{signal} signals"), solver)
        assert_curve(curve, where(table, signal=signal, solver=solver), "K", "mean_iterations")


def test_noise_shows_the_curves_that_the_paper_has(figure6):
    (axes,) = figure6.figures["noise"].axes
    shown = [("signal", 5), ("measurement", 5), ("measurement", 10)]
    for (perturbation, K), curve, marks in zip(shown, drawn(axes, "sp"), drawn(axes, "sp, published"), strict=True):
        setting = {"perturbation": perturbation, "K": K, "solver": "sp"}
        assert_curve(curve, where(figure6.tables["noise"], **setting), "level", "mean_distortion")
        assert curve.legend == f"{PERTURBED[perturbation]} perturbed, K = {K}"
        assert_points(marks, where(figure6.tables["published-points"], **setting), "level", "published")


@pytest.mark.parametrize(("perturbation", "K"), list(product(["signal", "measurement"], [5, 10])))
def test_noise_of_every_solver(figure6, perturbation, K):
    axes = panel(figure6.figures["noise-solvers"], f"{PERTURBED[perturbation]} perturbed, K = {K}")
    for solver in ("sp", "wide"):
        (curve,) = drawn(axes, solver)
        table = where(figure6.tables["noise"], perturbation=perturbation, K=K, solver=solver)
        assert_curve(curve, table, "level", "mean_distortion")
    (guide,) = drawn(axes, "support known (RMS)")
    slope = where(figure6.tables["noise-slopes"], perturbation=perturbation, K=K)[0]["known_support_slope"]
    assert_close(guide.x, [0.01, 0.5012])
    assert_close(guide.y, slope * guide.x)


def test_a_phase_diagram_puts_each_point_at_the_delta_that_was_measured(diagram):
    (axes,) = diagram.figures["phase-diagram"].axes
    table = [row | {"m/N": row["m"] / 24} for row in diagram.tables["phase-diagram"]]
    assert [row["m"] for row in where(table, solver="l1")] == [10, 17]
    for solver in ("l1", "omp"):
        (curve,) = drawn(axes, solver)
        assert_curve(curve, where(table, solver=solver, status="found"), "m/N", "rho50")
    (law,) = drawn(axes, EXACT_LAW)
    assert_points(law, where(table, solver="l1"), "m/N", "l1_exact")
    edges = drawn(axes, "never: below the searched range")
    assert_close([edge.x[0] for edge in edges], [10 / 24, 17 / 24])
    assert all(edge.y[0] < 0.05 for edge in edges)


def test_a_phase_diagram_has_donoho_and_tanners_curve_for_its_signals(diagram, run):
    positive = run(experiment="phase-diagram", N=8, deltas="0.5", solvers="l1", trials=4, nonnegative=True)
    for result, label, rho in ((diagram, "ℓ1 limit", 0.385), (positive, "ℓ1 limit, x ≥ 0", 0.558)):
        (axes,) = result.figures["phase-diagram"].axes
        (guide,) = [line for line in axes.lines if line.get_label().startswith("ℓ1 limit")]
        assert guide.get_label() == label
        assert np.interp(0.5, *guide.get_data()) == pytest.approx(rho, abs=0.002)


@pytest.mark.parametrize(("place", "axis", "title"), [(0, "K", "m = 16, N = 32"), (1, "N", "K = 3, m/N = 0.5")])
def test_runtime_has_times_above_and_rates_below(runtime, place, axis, title):
    times, rates = runtime.figures["runtime"].axes[place::2]
    assert words(times.get_title()) == title
    for solver in ("sp", "omp"):
        table = where(runtime.tables["runtime"], axis=axis, solver=solver)
        (curve,) = drawn(times, solver)
        assert_curve(curve, table, axis, "median_seconds")
        (rate,) = drawn(rates, solver)
        assert_points(rate, table, axis, "rate")
        assert np.isnan(rate.low).all()  # the table's interval is of the time


@pytest.mark.parametrize("metric", ["support", "nmse", "missed"])
def test_a_sweep_has_a_curve_for_each_solver_and_value_of_its_second_axis(sweep, metric):
    (axes,) = sweep.figures[f"sweep-{metric}"].axes
    lowest = -np.inf if metric == "nmse" else 0
    for solver in ("sp", "omp"):
        for K, curve in zip((3, 5), drawn(axes, solver), strict=True):
            assert_curve(curve, where(sweep.tables["sweep"], metric=metric, solver=solver, K=K), "snr", "value", lowest)
            assert curve.legend == f"{solver.upper()}, K = {K}"


def test_a_sweeps_residuals_are_drawn_against_the_iteration(sweep):
    for snr, K, solver in product([10, 40], [3, 5], ["sp", "omp"]):
        (curve,) = drawn(panel(sweep.figures["sweep-residual"], f"SNR {snr} dB, K = {K}"), solver)
        table = where(sweep.tables["sweep-residual"], snr=snr, K=K, solver=solver)
        on_a_log_axis = [row | {"ci_low": 1e-10} if row["ci_low"] == 0 else row for row in table]
        assert_curve(curve, on_a_log_axis, "iterations", "value")


def test_a_sweep_draws_a_users_points_and_the_exact_law(marked_sweep):
    (axes,) = marked_sweep.result.figures["sweep-success"].axes
    (curve,) = drawn(axes, "l1")
    assert_curve(curve, marked_sweep.result.tables["sweep"], "K", "value")
    (marks,) = drawn(axes, "l1, published")
    assert marks.x.tolist() == [40, 51]
    assert marks.y.tolist() == [0.95, 0.4]
    committed = where(rows(ROOT / "results/figure2/phase-transition.csv"), signal="gaussian", solver="l1")
    (law,) = drawn(axes, EXACT_LAW)
    assert_points(law, [row for row in committed if row["K"] in ("40", "46", "51")], "K", "l1_exact")


@pytest.mark.parametrize(
    ("fixture", "name", "x", "y", "scales"),
    [
        ("figure2", "phase-transition", "Sparsity K", "Rate of exact recovery", ("linear", "linear")),
        ("figure5", "iterations", "Sparsity K", "Mean iterations", ("linear", "linear")),
        ("figure5", "iterations-solvers", "Sparsity K", "Mean iterations", ("linear", "symlog")),
        ("figure6", "noise", "Perturbation level", "Mean distortion", ("log", "log")),
        ("figure6", "noise-solvers", "Perturbation level", "Mean distortion", ("log", "log")),
        ("diagram", "phase-diagram", "Undersampling δ = m/N", "Sparsity ρ = K/m at 50% recovery", ("linear", "linear")),
        ("runtime", "runtime", "Sparsity K", "Median solve time (s)", ("log", "log")),
        ("sweep", "sweep-support", "SNR (dB)", "Rate of exact support recovery", ("linear", "linear")),
        ("sweep", "sweep-nmse", "SNR (dB)", "NMSE (dB)", ("linear", "linear")),
        ("sweep", "sweep-missed", "SNR (dB)", "Mean missed entries", ("linear", "linear")),
        ("sweep", "sweep-residual", "Iteration", "Mean relative residual", ("linear", "log")),
    ],
)
def test_the_titles_and_scales_of_the_axes(request, fixture, name, x, y, scales):
    axes = request.getfixturevalue(fixture).figures[name].axes[0]
    assert titles(axes)[1] == y
    assert x in [titles(own)[0] for own in axes.figure.axes]  # only the lowest panels have it
    assert (axes.get_xscale(), axes.get_yscale()) == scales


def test_the_titles_of_runtimes_other_panels(runtime):
    _, times_by_N, rates_by_K, _ = runtime.figures["runtime"].axes
    assert titles(times_by_N)[0] == "Signal length N"
    assert titles(rates_by_K) == ("Sparsity K", "Success")


def test_a_heading_gives_the_setting_in_one_line(figure2):
    assert figure2.figures["phase-transition"].get_suptitle() == "128×256 Gaussian matrix, 10 trials"
