import csv
import functools
import json
import os
import shutil
import subprocess
import sys
import tempfile
import textwrap
import time
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
SPCLI = [sys.executable, "-m", "spcli"]
SMALL = {"m": 16, "N": 32, "K": "2,6", "trials": 12, "signals": "gaussian", "solvers": "sp,omp", "jobs": 1}
needs_octave = pytest.mark.skipif(not shutil.which("octave-cli"), reason="GNU Octave is not installed")
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def flags(**settings):
    return [word for key, value in (SMALL | settings).items() if value is not None for word in (f"--{key}", str(value))]


@functools.cache
def _launcher():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-m", "tests.launcher"], cwd=ROOT, text=True, bufsize=1, **pipes)


def _launched(words):
    with tempfile.NamedTemporaryFile("r") as out, tempfile.NamedTemporaryFile("r") as err:
        print(json.dumps([words, os.getcwd(), dict(os.environ), [out.name, err.name]]), file=_launcher().stdin)
        return subprocess.CompletedProcess(words, int(_launcher().stdout.readline()), out.read(), err.read())


def cli(*words, code=0, **options):
    """With `options` for the process, it is a new one."""
    words = list(map(str, words))
    done = (
        subprocess.run([*SPCLI, *words], capture_output=True, text=True, timeout=600, **options)
        if options
        else _launched(words)
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done


def refusal(*words, **options):
    """The one line with which the command refuses."""
    lines = cli(*words, code=2, **options).stderr.splitlines()
    (line,) = [line for line in lines if "compiling the solver kernels" not in line]
    assert line.startswith("error: ")
    return line


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return Path(name)


def rows(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def summaries(folder):
    tables = {path.name: path.read_bytes() for path in Path(folder).glob("[!.]*.csv")}
    assert tables
    return tables


def error(estimate, x):
    return np.linalg.norm(estimate - x) / np.linalg.norm(x)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.02)
    return value


def compiled(body, preamble=r"\documentclass[12pt]{article}\usepackage{graphicx,booktabs}"):
    """pdflatex's log for a document, which must have no error."""
    Path("document.tex").write_text(rf"{preamble}\begin{{document}}" + f"\n{body}\n" + r"\end{document}", "ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "document.tex"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=300)
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout
