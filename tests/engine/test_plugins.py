import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import spcli
from tests.helpers import SMALL, cli, flags, rows, write
from tests.outputs.reading import legend_texts

THROUGH_SPCLI = """
    import spcli

    def solve(Phi, y, K, solver="sp"):
        print("a plug-in may talk")
        found = spcli.recover(Phi, y, K, solver, normalize=False)
        Phi[:], y[:] = 0, 0
        return found
"""


def run(**settings):
    return spcli.run(SMALL | settings, out="out", progress=False)


def successes(result, solver):
    return [row["successes"] for row in result.tables["phase-transition"] if row["solver"] == solver]


@pytest.mark.real_workers
def test_a_plug_in_meets_the_same_problems_and_cannot_corrupt_them():
    write("code/mine.py", THROUGH_SPCLI)
    other = {"name": "code/mine.py:solve", "label": "other", "options": {"solver": "omp"}}
    result = run(solvers=["./code/mine.py:solve", other, "sp", "omp"], trials=40, jobs=2)
    assert successes(result, "mine:solve") == successes(result, "sp") != successes(result, "omp")
    assert successes(result, "other") == successes(result, "omp")
    same = next(row for row in result.tables["paired"] if (row["solver_a"], row["solver_b"]) == ("mine:solve", "sp"))
    assert (same["wins"], same["losses"], same["ties"], same["p_value"]) == (0, 0, 80, 1)


def test_editing_a_plug_in_recomputes_its_trials_alone():
    write("package/__init__.py", "")
    module, file = write("package/module.py", THROUGH_SPCLI), write("mine.py", THROUGH_SPCLI)
    words = ["phase-transition", *flags(solvers="sp,mine.py:solve,package.module:solve")]
    assert "72 solves computed and 0 reused" in cli(*words).stdout
    for path in (module, file):
        path.write_text(path.read_text().replace('"sp"', '"omp"'))
        assert "24 solves computed and 48 reused" in cli(*words).stdout


@pytest.mark.real_workers
def test_a_callable_is_recomputed_when_what_it_uses_changes():
    def scaled(gain):
        return lambda Phi, y, K: gain * np.linalg.lstsq(Phi, y)[0]

    assert successes(run(m=32, solvers=scaled(1)), "lambda") == [12, 12]
    assert successes(run(m=32, solvers=scaled(2)), "lambda") == [0, 0]
    with pytest.raises(spcli.InputError, match="lambda was a function in a Python program"):
        spcli.run("out/config.yaml")


def test_an_error_is_counted_shown_and_can_be_reproduced():
    write(
        "mine.py",
        """
        def solve(Phi, y, K):
            if y[0] > 0:
                raise ArithmeticError(f"first measurement {y[0]:.9f}")
            return Phi.T @ y
        """,
    )
    done = cli("phase-transition", *flags(solvers="mine.py:solve,sp", out="out"), code=1)
    expected = [sum(spcli.problem(m=16, N=32, K=K, trial=trial).y[0] > 0 for trial in range(12)) for K in (2, 6)]
    assert [int(row["errors"]) for row in rows("out/phase-transition.csv")] == [*expected, 0, 0]
    assert done.stderr.count("Traceback") == 1 and "raise ArithmeticError" in done.stderr
    problem = eval(re.search(r"p = (spcli\.problem.*)", done.stderr)[1])
    assert f"ArithmeticError: first measurement {problem.y[0]:.9f}" in done.stderr
    assert "ArithmeticError" in cli("status", "out").stdout
    retried = cli("phase-transition", *flags(solvers="mine.py:solve,sp", out="out"), "--retry-errors", code=1)
    assert f"{sum(expected)} solves computed" in retried.stdout


def test_nonsense_is_an_error_and_never_a_plain_failure():
    answers = ["None", "y", "'text'", "np.full(32, np.nan)", "(np.zeros(32), 3)", "sys.exit(0)"]
    write("mine.py", "import sys\nimport numpy as np\ndef solve(Phi, y, K, answer):\n    return eval(answer)")
    result = run(solvers=[{"name": "mine.py:solve", "options": {"answer": answer}} for answer in answers])
    assert {(row["errors"], row["successes"]) for row in result.tables["phase-transition"]} == {(12, 0)}
    assert result.errors == 24 * len(answers)


@pytest.mark.parametrize("experiment", ["phase-transition", "iterations", "noise"])
@pytest.mark.real_figures
def test_labels_stay_text(experiment):
    labels = ["=cmd()", "$x_{", "../a", "_[red]"]
    result = run(experiment=experiment, trials=3, solvers=[{"name": "sp", "label": label} for label in labels])
    written = dict.fromkeys(row["solver"] for row in rows(f"out/{experiment}.csv"))
    assert list(written) == ["'=cmd()", *labels[1:]]
    texts = [text.replace("\\$", "$") for figure in result.figures.values() for text in legend_texts(figure)]
    assert all(any(text.startswith(label) for text in texts) for label in labels)
    assert [path.name for path in Path().iterdir()] == ["out"]
    assert "_[red]" in cli("status", "out").stdout


WORKING = "import spcli\ndef answer(Phi, y, K):\n    return spcli.recover(Phi, y, K, 'l1').x\n"
BROKEN = "def answer(Phi, y, K):\n    return 0 * Phi[0]\n"
USERS = {
    "at the top": "import utils\ndef solve(Phi, y, K):\n    return utils.answer(Phi, y, K)\n",
    "lazily": "def solve(*p):\n    from pack import inner\n    return inner.answer(*p)",
    "by a computed name": "import importlib\nsolve = lambda *p: importlib.import_module('ut' + 'ils').answer(*p)",
    "by sys.path": "import sys\nsys.path.insert(0, __file__[:-4] + 'lib')\nfrom far import answer as solve",
}


@pytest.mark.parametrize("imported", USERS)
def test_each_plug_in_has_its_own_helpers_and_an_edit_recomputes_its_trials_alone(imported):
    for folder, helper in (("good", WORKING), ("bad", BROKEN)):
        files = {"a": USERS[imported], "utils": helper, "lib/far": helper, "pack/inner": "from .last import answer"}
        for name, source in (files | {"pack/last": "from utils import answer"}).items():
            write(f"{folder}/{name}.py", source)
    solvers = "good/a.py:solve(label=good),bad/a.py:solve(label=bad)"
    first = run(solvers=solvers, K=1)
    assert successes(first, "good")[0] >= 11 and successes(first, "bad") == [0]
    write("good/utils.py", BROKEN + "# edited"), write("good/lib/far.py", BROKEN + "# edited")
    second = run(solvers=solvers, K=1, trials=20)
    assert successes(second, "good") == [0] and second.record["solves"]["computed"] == 20 + 8
    assert "utils" not in sys.modules


@pytest.mark.real_workers
def test_a_callables_helper_is_part_of_its_identity(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())

    def solve(Phi, y, K):
        import lately

        return lately.answer(Phi, y, K)

    write("lately.py", WORKING)
    assert successes(run(solvers=solve, K=1), "solve")[0] >= 11
    write("lately.py", BROKEN)
    assert successes(run(solvers=solve, K=1), "solve") == [0]


@pytest.mark.real_workers
def test_options_are_fresh_for_every_solve_and_stdout_may_be_closed(capfd):
    write(
        "mine.py",
        "import sys\ndef solve(Phi, y, K, stack):\n    print(end='')\n    sys.stdout.close()\n    return "
        "stack.pop() * Phi[0]",
    )
    assert run(solvers=[{"name": "mine.py:solve", "options": {"stack": [1]}}]).errors == 0
    assert "Traceback" not in capfd.readouterr().err


def test_under_recover_a_plug_in_keeps_its_history_and_may_have_any_option():
    p = spcli.problem(K=30)
    history = spcli.recover(p.Phi, p.y, 30, lambda *problem: spcli.recover(*problem, "sp")).residual_history
    np.testing.assert_allclose(history, spcli.recover(p.Phi, p.y, 30, "sp").residual_history, atol=1e-12)
    np.savez("data.npz", A=p.Phi, y=p.y), write("mine.py", THROUGH_SPCLI)
    words = "recover data.npz data.npz --K 3 --solver mine.py:solve --option solver=omp"
    assert "stop: size-limit" in cli(*words.split()).stdout


def test_a_plug_in_may_answer_in_the_same_array_every_time():
    source = """
        import numpy as np
        import spcli

        ANSWER = np.zeros(32)

        def solve(Phi, y, K):
            ANSWER[:] = spcli.recover(Phi, y, K, "sp", normalize=False).x
            return ANSWER
    """
    write("reusing.py", source)
    result = run(solvers=["reusing.py:solve", "sp"])
    assert successes(result, "reusing:solve") == successes(result, "sp")


@pytest.mark.real_workers
def test_a_run_of_plug_ins_alone_never_loads_numba():
    write("mine.py", "def solve(Phi, y, K): return Phi.T @ y")
    environment = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    imports = cli("phase-transition", *flags(solvers="mine.py:solve", out="out"), env=environment).stderr
    loaded = {line.rpartition("|")[2].strip() for line in imports.splitlines()}
    assert "spcli.engine.blocks" in loaded  # the worker's imports are among them
    assert "numba" not in loaded
