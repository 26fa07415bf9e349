import os
from pathlib import Path

import numpy as np
import pytest

import spcli
from tests.helpers import SMALL, error, flags, needs_octave, refusal, write

BASELINE = """
    function [x, iterations] = baseline(Phi, y, K, extra, note)
      % OMP, with its selection in a file of its own
      if nargin < 4 || isempty(extra), extra = 0; end
      if nargin > 4, error(note); end
      T = []; r = y; x = zeros(columns(Phi), 1);
      for iterations = 1:K + extra
        T(end + 1) = pick(Phi' * r);
        x(T) = Phi(:, T) \\ y; r = y - Phi * x;
      end
    end
"""


@pytest.fixture
def baseline():
    write("code/baseline.m", BASELINE)
    write("code/pick.m", "function j = pick(c)\n  [~, j] = max(abs(c));\nend")


def run(**settings):
    result = spcli.run(SMALL | settings, out="out", progress=False)
    return result, [row["successes"] for row in result.tables["phase-transition"]]


@needs_octave
def test_it_meets_the_same_problems_and_an_edit_of_a_sibling_recomputes(baseline):
    _, counts = run(solvers="code/baseline.m,omp", matrix="fourier")
    assert counts[:2] == counts[2:] and counts[0] > 0
    write("code/pick.m", "function j = pick(c)\n  j = randi(numel(c));\nend")
    result, counts = run(solvers="code/baseline.m,omp", matrix="fourier")
    assert counts[:2] == [0, 0] and result.record["solves"]["computed"] == 24


@needs_octave
def test_options_arrive_as_data_and_errors_come_back(baseline):
    p = spcli.problem(m=16, N=32, K=3, signal="complex-gaussian")
    found = spcli.recover(p.Phi, p.y, 1, "code/baseline.m", extra=2)
    assert error(found.x, spcli.recover(p.Phi, p.y, 3, "omp").x) < 1e-9 and found.iterations == 3
    with pytest.raises(Exception, match=r"'\); fopen\('run', 'w'\); \(' \(baseline, line 4\)"):
        spcli.recover(p.Phi, p.y, 1, "code/baseline.m", note="'); fopen('run', 'w'); ('")
    assert not Path("run").exists()
    for rest, value in (("opts", "opts.gain(2)"), ("varargin", "varargin{2}(2)")):
        write("other.m", f"function x = other(Phi, y, K, {rest})\n  x = {value} * ones(1, columns(Phi));\nend")
        assert (spcli.recover(p.Phi, p.y, 1, "other.m", gain=[1, 2.5], normalize=False).x == np.full(32, 2.5)).all()


@needs_octave
@pytest.mark.real_workers
@pytest.mark.parametrize(("fault", "cause"), [("while true, end", "Timeout"), ("exit(1)", "Octave ended")])
def test_a_hang_or_an_exit_is_one_trials_error(fault, cause, capsys):
    write("bad.m", f"function x = bad(Phi, y, K)\n  if K == 6, {fault}; end\n  x = Phi' * y;\nend")
    result, _ = run(solvers="bad.m", trials=1, K="2,6,7", timeout=2)
    assert [row["errors"] for row in result.tables["phase-transition"]] == [
        0,
        1,
        0,
    ] and cause in capsys.readouterr().err


@needs_octave
@pytest.mark.parametrize(
    ("source", "message"),
    [("function x = bad(Phi, y, K)\n  x = (;", "parse error"), ("function x = bad(A, y)\nend", "must take")],
)
def test_a_broken_file_is_refused_before_any_work(source, message):
    write("bad.m", source)
    assert message in refusal("phase-transition", *flags(solvers="bad.m"))


def test_without_octave_it_is_refused_with_the_install_command(baseline):
    assert "apt-get install octave" in refusal(
        "phase-transition", "--solvers", "code/baseline.m", env=os.environ | {"PATH": ""}
    )
