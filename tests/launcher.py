"""Runs `spcli` commands in forks of one process that has its imports done, which spares each test a second or two.

It reads one JSON request a line, and answers with the exit code. Tests of start-up itself run real commands.
"""

import gc
import io
import json
import os
import sys
import traceback
from contextlib import redirect_stdout, suppress

import cvxpy  # noqa: F401
import joblib  # noqa: F401
import pytest
import scipy.stats  # noqa: F401

import spcli.cli.recovery_report
import spcli.cli.summary
import spcli.engine.trial
import spcli.inspection.report
import spcli.paper.build
import spcli.ranking.run
import spcli.recovery.recover
import spcli.results.bundle
import spcli.results.outputs
import spcli.results.verify
import spcli.solvers.builtin
from spcli.cli.main import main
from spcli.config.style import FORMATS
from spcli.plotting.styles import NotebookFigure
from tests import compile_kernels, shortcuts  # noqa: F401


def run(words, folder, environment, outputs):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    shortcuts.take(pytest.MonkeyPatch(), environment[shortcuts.SWITCH].split())
    sys.argv, sys.path[0] = ["spcli", *words], folder
    for number, path in enumerate([os.devnull, *outputs]):
        os.dup2(os.open(path, os.O_RDWR | os.O_APPEND), number)
    try:
        main()
    except SystemExit as end:
        return end.code or 0
    except BaseException:
        traceback.print_exc()
    return 1


if __name__ == "__main__":
    for suffix in FORMATS:
        (figure := NotebookFigure()).suptitle(spcli.__version__)
        figure.savefig(io.BytesIO(), format=suffix)
    with suppress(SystemExit), redirect_stdout(io.StringIO()):  # Typer imports more at its first command
        sys.argv = ["spcli", "solvers"]
        main()
    gc.freeze()
    for line in sys.stdin:
        if not (child := os.fork()):
            code = run(*json.loads(line))
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(code)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
