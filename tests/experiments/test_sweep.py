"""`spcli sweep`, recomputed by plain scripts."""

from pathlib import Path

import numpy as np
import pytest

import spcli
from benchmarks import peers, textbook
from spcli.engine.checks import Checks
from spcli.registry import load
from tests.helpers import cli, error, rows, write
from tests.outputs.reading import legend_texts


def sweep(**settings):
    usual = {"N": 32, "trials": 10, "solvers": "sp", "jobs": 1} | ({} if "m" in settings["vary"] else {"m": 16})
    return spcli.run(usual | settings, progress=False)


def problems(trials=10, **settings):
    return [spcli.problem(**{"m": 16, "N": 32} | settings, trial=trial, shared=True) for trial in range(trials)]


def values(result, **where):
    return [row["value"] for row in result.tables["sweep"] if where.items() <= row.items()]


@pytest.mark.real_figures
def test_every_metric_is_that_of_a_plain_script():
    def largest_error(problem, x_hat):
        return np.abs(x_hat - problem.x).max()

    names = ["success", "nmse", "distortion", "support", "missed", "false-alarms", "iterations", "residual"]
    result = sweep(vary="snr=10,120", K=5, metric=[*names, largest_error], solvers="sp,oracle", tell_noise=False)
    for snr in (10, 120):
        scores = []
        for p in problems(K=5, snr=snr):
            x, passes = peers.sp_with_passes(p.Phi, p.y, 5)
            missed, relative = np.sum((x == 0) & (p.x != 0)), error(x, p.x)
            scores.append([relative < 1e-5, relative**2, np.linalg.norm(x - p.x), missed == 0, missed, missed, passes])
            scores[-1] += [error(p.Phi @ x, p.y), largest_error(p, x)]
        expected = np.mean(scores, axis=0)
        expected[1] = 10 * np.log10(expected[1])
        assert values(result, snr=snr, solver="sp") == pytest.approx(expected, rel=1e-5, abs=1e-8)
    known = [error(textbook.fit(p.Phi, p.y, p.support), p.x) ** 2 for p in problems(K=5, snr=10)]
    assert values(result, snr=10, solver="oracle", metric="nmse") == pytest.approx([10 * np.log10(np.mean(known))])
    assert list(rows("runs/sweep/sweep.csv")[0]) == [
        "snr",
        "solver",
        "metric",
        "value",
        "ci_low",
        "ci_high",
        "trials",
        "errors",
        "succeeded",
    ]
    assert set(result.figures) == {f"sweep-{name}" for name in [*names, "largest_error"]}
    assert result.tables["sweep-residual"][0]["value"] > result.tables["sweep-residual"][1]["value"]
    assert len(result.trials) == 40 and len(result.tables["paired"]) == 2 * 9


def test_a_solvers_option_is_an_axis_and_others_are_flat():
    write("gomp.py", "from benchmarks.textbook import gomp\ndef solve(Phi, y, K, S=1):\n    return gomp(Phi, y, K, S)")
    result = sweep(vary=["solver.S=1:3", "K=4,6"], solvers="gomp.py:solve(label=mine),gomp,omp", trials=20)
    assert values(result, solver="mine") == values(result, solver="gomp") != values(result, solver="omp")
    assert values(result, solver="omp") == values(result, solver="gomp", **{"solver.S": 1}) * 3
    assert result.record["solves"]["computed"] == 20 * 2 * (3 + 3 + 1)


@pytest.mark.real_workers
def test_adding_points_solvers_trials_or_workers_changes_no_other_number():
    def distortions(result):
        return {(row["m"], row["K"], row["solver"], row["trial"]): row["distortion"] for row in result.trials}

    small = distortions(sweep(vary="m=16", K=5, solvers="omp,l1", out="small"))
    large = distortions(sweep(vary="m=12:20:4", K="3,5,7", solvers="sp,l1,omp", trials=30, jobs=2))
    assert len(small) == 20 and small.items() <= large.items()


def test_users_matrices_and_signals_in_any_experiment():
    source = """
        import numpy as np
        def matrix(rng, m, N, gain=1):
            return gain * (rng.standard_normal((m, N)) + 1j * np.random.randn(m, N))
        def signal(rng, N, K):
            return 1j * (rng.permutation(N) < K)
    """
    write("mine.py", source)
    own = {"matrix": "mine.py:matrix", "signal": "mine.py:signal"}
    result = sweep(vary={"K": [2, 8], "matrix.gain": [1, 1e6]}, solvers="sp,l1", **own)
    expected = np.mean([error(peers.numpy_sp(p.Phi, p.y, 8), p.x) < 1e-5 for p in problems(K=8, **own)])
    assert values(result, K=8, solver="sp") == [expected] * 2 and values(result, K=2) == [1] * 4
    words = "--m 16 --N 32 --K 2 --trials 3 --solvers sp --levels 0,0.1 --matrix mine.py:matrix --signal mine.py:signal"
    cli("noise", *words.split())
    assert [float(row["mean_distortion"]) > 0 for row in rows("runs/noise/noise.csv")] == [False, True] * 2


def test_an_array_as_the_matrix_can_be_rerun():
    first = sweep(vary="K=2,6", matrix=problems(1, K=1)[0].Phi)
    assert spcli.run("runs/sweep/config.yaml", out="again", progress=False).tables["sweep"] == first.tables["sweep"]


def test_an_array_as_the_signal():
    result = sweep(vary="m=16,30", K=1, signal=3 * np.eye(32)[4])
    assert {row["signal_norm"] for row in result.trials} == {3} and values(result)[1] == 1


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"matrix": lambda rng, m, N: np.ones((N, m))}, r"shape \(32, 16\); return finite numbers of shape \(16, 32\)"),
        ({"matrix": lambda rng, m, N: np.zeros((m, N))}, "returned all zeros"),
        ({"signal": lambda rng, N, K: np.zeros(N)}, "returned all zeros"),
        ({"signal": lambda rng, N, K: np.full(N, np.nan)}, "returned NaN or infinity"),
        ({"signal": lambda rng, N, K: 1e-170 * np.eye(N)[0]}, "largest entry is 1e-170"),
        ({"signal": lambda rng, N, K: 1e160 * np.eye(N)[0]}, r"largest entry is 1e\+160"),
        ({"signal": lambda rng, N, K: np.ones(K)}, r"of shape \(32,\)"),
        ({"signal": lambda N, K: 1}, r"must take \(rng, N, K\)"),
        ({"metric": lambda x: 1}, r"must take \(problem, x_hat\)"),
    ],
)
def test_a_plug_in_of_the_wrong_shape_is_refused(settings, message):
    with pytest.raises(spcli.InputError, match=message):
        sweep(vary="K=2,6", **settings)


def test_what_solvers_are_told():
    def tells(Phi, y, K, noise_norm=None, block=None, joint=False):
        return np.full((32, *y.shape[1:]), K or noise_norm * block)

    def first_entry(problem, x_hat):
        return x_hat.flat[0] / (1 if x_hat.flat[0] % 1 == 0 else problem.noise_norm)

    settings = {"K": 4, "snr": 20, "block": 2, "vectors": 3, "tell_noise": True, "metric": [first_entry, "missed"]}
    result = sweep(vary="told_K=0.5,1.5,none", solvers=[tells, "omp", "irls"], **settings)
    assert values(result, solver="tells", metric="first_entry") == pytest.approx([2, 6, 2])
    assert values(result, solver="omp", metric="missed")[0] >= 2
    methods = (result.folder / "methods.md").read_text(encoding="utf-8")
    assert "given a varied K, ‖e‖, the shared support, the blocks" in methods
    assert legend_texts(result.figures["sweep-missed"])[:2] == ["tells", "Block OMP"]


def test_structure_is_an_axis():
    result = sweep(vary=["vectors=1,6", "block=1,4"], K=8, solvers="sp,l1,sp(joint=false,block=1)", nonnegative=True)
    told, untold = values(result, solver="sp"), values(result, solver="sp(joint=False, block=1)")
    assert told[-1] >= 0.9 and untold[-1] <= 0.5 and result.record["cvxpy_agreement"]["agreed"] == 4
    assert result.tables["sweep-solvers"][1]["method"] == "homotopy or splitting"


@pytest.mark.real_workers
def test_precision_stops_on_fixed_batches():
    one, two = (sweep(vary="K=1,6,14", trials=500, precision=0.05, jobs=jobs, out=f"jobs{jobs}") for jobs in (1, 2))
    assert one.tables == two.tables
    assert all(max(row["ci_high"] - row["value"], row["value"] - row["ci_low"]) <= 0.05 for row in one.tables["sweep"])
    assert [row["trials"] for row in one.tables["sweep"]][2] == 75 and one.tables["sweep"][1]["trials"] > 300


def test_timings_mark_compiled_solvers_and_plain_ones_give_the_same_answers():
    usual, plain = (
        sweep(vary="K=3,6", solvers="sp,omp,romp", metric="seconds,nmse", plain=plain) for plain in (False, True)
    )
    assert values(plain, metric="nmse") == pytest.approx(values(usual, metric="nmse"))
    assert [result.tables["sweep-solvers"][0]["method"] for result in (usual, plain)] == ["compiled", "plain NumPy"]
    assert plain.record["solves"]["computed"] == 60


@pytest.mark.parametrize(("m", "checked"), [(128, 20), (1280, 5)])
def test_cvxpy_checks_every_small_point_and_few_large_ones(m, checked):
    config = load({"vary": "K=1:20", "m": m, "N": 2 * m, "solvers": "l1"})
    checks = Checks(config)
    assert sum(len(list(checks.with_checks(point.model, [0], 500))) - 1 for point in config.grid.points) == checked


def test_the_methods_give_no_value_to_an_option_that_is_varied():
    vary = {"matrix.condition": [2, 100], "noise.df": [3, 9]}
    settings = {"m": 8, "N": 16, "K": 1, "snr": 20, "matrix": "conditioned", "noise": "student", "solvers": "omp"}
    spcli.run(vary=vary, trials=2, out="out", progress=False, **settings)
    methods = " ".join(Path("out/methods.md").read_text("utf-8").split())
    assert "condition as varied by matrix.condition" in methods and "df as varied by noise.df" in methods
    assert " condition = " not in methods and " df = " not in methods
