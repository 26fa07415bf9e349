"""`spcli verify` forgives what rounding can do to a stored table, and reports anything larger."""

import shutil
from pathlib import Path

from tests.helpers import cli, rows


def edit(path, index, **changes):
    """Add to cells of one row, whose cells must hold no commas before the last of those."""
    lines = Path(path).read_text(encoding="utf-8").splitlines()
    headings, cells = lines[0].split(","), lines[index + 1].split(",")
    for name, change in changes.items():
        cells[headings.index(name)] = f"{float(cells[headings.index(name)]) + change:.9g}"
    lines[index + 1] = ",".join(cells)
    Path(path).write_text("\n".join(lines) + "\n", encoding="utf-8")


def complaints(folder):
    return cli("verify", "--against", folder, "--jobs", 1, code=1).stderr


def test_successes_may_move_by_three_at_a_point_and_ten_on_a_curve(run):
    solvers = [{"name": "omp", "label": label} for label in ("within", "point", "curve")]
    solvers = [solver | {"options": {"tol": 1e-9 * (1 + index)}} for index, solver in enumerate(solvers)]
    folder = run(m=12, N=24, K="1:4", signals="gaussian", solvers=solvers, trials=40).folder
    for index, change in enumerate([-3, -3, -3, -1, *[0, -4, 0, 0], *[-3, -3, -3, -2]]):
        edit(folder / "phase-transition.csv", index, successes=change)
    said = complaints(folder)
    assert "within on gaussian signals" not in said
    assert "point on gaussian signals: successes differ by 4 at K=2, and 4 in all" in said
    assert "curve on gaussian signals: successes differ by 3 at K=1, and 11 in all" in said


def test_a_mean_may_move_by_a_fifth_of_its_half_interval(figure6):
    shutil.copytree(figure6.folder, "out")
    for index, share in enumerate([0.15, 0.25]):
        row = rows("out/noise.csv")[index]
        edit("out/noise.csv", index, mean_distortion=share * (float(row["ci_high"]) - float(row["ci_low"])) / 2)
    said = complaints("out")
    assert "noise.csv, line 2:" not in said
    assert "noise.csv, line 3: mean_distortion is" in said


def test_the_tables_that_follow_from_the_main_one_are_checked_but_timings_are_not(runtime):
    shutil.copytree(runtime.folder, "out")
    edit("out/runtime.csv", 0, median_seconds=5)
    edit("out/paired.csv", 0, wins=1)
    said = complaints("out")
    assert "runtime.csv" not in said
    assert "paired.csv, line 2: wins is" in said
