import hashlib
import os
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import spcli
from spcli._utils import limits
from spcli.config.choices import parse_choice
from spcli.design.choice import SOLVER
from spcli.exceptions import InputError
from spcli.plugins.binding import bind
from spcli.plugins.loader import find
from spcli.plugins.octave.function import OctaveError
from spcli.plugins.octave.source import declaration_of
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
@pytest.mark.stress
def test_a_hang_or_an_exit_is_one_trials_error(fault, cause, warned):
    write("bad.m", f"function x = bad(Phi, y, K)\n  if K == 6, {fault}; end\n  x = Phi' * y;\nend")
    result, _ = run(solvers="bad.m", trials=1, K="2,6,7", timeout=2)
    assert [row["errors"] for row in result.tables["phase-transition"]] == [
        0,
        1,
        0,
    ] and cause in warned()


@needs_octave
@pytest.mark.parametrize(
    ("source", "message"),
    [("function x = bad(Phi, y, K)\n  x = (;", "parse error"), ("function x = bad(A)\nend", "must take")],
)
def test_a_broken_file_is_refused_before_any_work(source, message):
    write("bad.m", source)
    assert message in refusal("phase-transition", *flags(solvers="bad.m"))


def test_without_octave_it_is_refused_with_the_install_command(baseline):
    assert "apt-get install octave" in refusal(
        "phase-transition", "--solvers", "code/baseline.m", env=os.environ | {"PATH": ""}
    )


def returning(name, value):
    return f"function v = {name}(varargin)\n  v = {value};\nend\n"


def answer(solver, **options):
    """The first entries of x, in which these solvers report."""
    return list(spcli.recover(np.eye(16), np.ones(16), 3, solver, **options).x)


@needs_octave
def test_a_file_of_the_same_name_in_the_current_folder_is_not_run(baseline):
    write("pick.m", Path("code/pick.m").read_text())
    write("baseline.m", BASELINE)
    write("old/baseline.m", "function x = baseline(A, y, K)\n  x = pick(A);\nend")
    write("old/pick.m", "function x = pick(A)\n  x = zeros(columns(A), 1);\nend")
    _, counts = run(solvers="baseline.m,old/baseline.m(label=old)", K=1, trials=3)
    assert counts == [3, 0]


REACHING = """
    function x = reaching(A, y, K)
      %REACHING calls a helper in each kind of place, but not commented.
      here = fileparts(mfilename('fullpath'));
      addpath(genpath('tree'));
      addpath plain missing
      addpath(fullfile(here, 'joined', 'deep'), '-end');
      addpath([here '/glued']);
      root = fileparts(here);
      addpath(fullfile(root, 'above'), '../beside');
      addpath('ABSOLUTE');
      load w
      more = load('data/v.mat');
      x = zeros(size(A'(:, 1)));
      x(1:14) = [in_tree(), in_plain(), in_joined(), in_glued(), in_above(), in_beside(), in_absolute(), ...
                 hidden(), tools.inner.packed(), -Thing(), w, more.v, feval('by_text'), only_here()];
    end
"""
PLACES = [
    "tree/a/b/in_tree.m",
    "plain/in_plain.m",
    "joined/deep/in_joined.m",
    "glued/in_glued.m",
    "../above/in_above.m",
    "../beside/in_beside.m",
    "../far/in_absolute.m",
    "private/hidden.m",
    "+tools/+inner/packed.m",
]


@pytest.fixture
def reaching():
    write("code/reaching.m", REACHING.replace("ABSOLUTE", str(Path("far").absolute())))
    for value, place in enumerate(PLACES, start=1):
        write(os.path.normpath(f"code/{place}"), returning(Path(place).stem, value))
    write("code/@Thing/Thing.m", returning("Thing", "class(struct(), 'Thing')"))
    write("code/@Thing/uminus.m", returning("uminus", 10))
    Path("code/data").mkdir()
    scipy.io.savemat("code/w.mat", {"w": 11.0})
    scipy.io.savemat("code/data/v.mat", {"v": 12.0})
    write("code/by_text.m", returning("by_text", 13))
    write("only_here.m", returning("only_here", 14))
    for decoy in ("in_plain.m", "code/commented.m", "code/tree/unnamed.m"):
        write(decoy, returning(Path(decoy).stem, -1))


@needs_octave
def test_all_that_the_sources_name_is_tracked_and_nothing_else(reaching):
    plugin = find("code/reaching.m")
    loaded = plugin.load(watched=True)
    loaded(np.eye(16), np.ones((16, 1)), 3)
    others = ["reaching.m", "@Thing/Thing.m", "@Thing/uminus.m", "w.mat", "data/v.mat", "by_text.m", "../only_here.m"]
    shadowed = ["../in_plain.m"]
    tracked = {plugin.anchors.path_of(use) for use in loaded.watch.uses}
    assert tracked == {os.path.abspath(f"code/{name}") for name in (*PLACES, *others, *shadowed)}


@needs_octave
def test_every_solve_reaches_the_tracked_files_without_a_warning(reaching, warned):
    found = spcli.recover(np.eye(16), np.ones((16, 2)), 3, "code/reaching.m")
    assert found.x[:14].T.tolist() == [list(range(1, 15))] * 2
    assert [line for line in warned().splitlines() if "Octave" in line and "missing" not in line] == []


@needs_octave
def test_a_file_whose_name_is_computed_is_found_and_replay_sees_its_edit(warned):
    body = "addpath('lib'); x = feval(sprintf('gain%d', 1)) * (A \\ y);"
    write("f.m", f"function x = f(A, y, K)\n  {body}\nend")
    for gain, successes in ((1, 2), (0.5, 0)):
        write("lib/gain1.m", returning("gain1", gain))
        assert run(solvers="f.m", m=32, K=2, trials=2)[1] == [successes]
    assert "f no longer gives its stored results" in warned()


@needs_octave
def test_a_solver_may_clear_close_print_and_pause(capfd):
    body = "printf('no newline'); pause; cd ..; fclose all; clear all; addpath nowhere; x = five(16);"
    write("five.m", returning("five", "5 * ones(16, 1)"))
    write("tidy.m", f"function x = tidy(A, y, K)\n  {body}\nend")
    assert (spcli.recover(np.eye(16), np.ones((16, 2)), 3, "tidy.m").x == 5).all()
    assert capfd.readouterr() == ("", "no newline" * 2)


@needs_octave
def test_an_installed_package_can_be_loaded():
    write("site/demo-1.0/from_package.m", returning("from_package", 4))
    write("site/demo-1.0/packinfo/DESCRIPTION", "Name: demo")
    body = f"""
        function x = f(A, y, K)
          site = char([{" ".join(map(str, bytes(Path("site/demo-1.0").absolute())))}]);
          local_packages = {{struct('name', 'demo', 'version', '1.0', 'dir', site, 'archprefix', site, ...
                                   'depends', {{{{}}}})}};
          save('known', 'local_packages');
          pkg('local_list', 'known');
          pkg load demo
          x = from_package() * y;
        end
    """
    write("f.m", body)
    assert answer("f.m")[0] == 4


@needs_octave
def test_published_shapes_are_bound_by_name():
    write("a.m", "function out = a(K, y, Phi)\n  out.note = 'n'; out.x_hat = K * Phi' * y; out.iter = 7;\nend")
    found = spcli.recover(np.eye(4, 16), np.ones(4), 3, "a.m")
    assert found.x[0] == 3
    assert found.iterations == 7
    write("b.m", "function x = b(y, A, lambda, varargin)\n  x = A' * y * lambda * varargin{2};\nend")
    assert answer("b.m(lambda=0.5,gain=4)")[0] == 2
    write("c.m", "function x = c(A, y, opts)\n  x = y * (2 + numfields(opts));\nend")
    assert answer("c.m")[0] == 2


@pytest.mark.parametrize(
    ("declared", "body", "options", "message"),
    [
        ("A, y, s", "error(nargchk(3, 3, nargin)); x = s;", {}, r"state \(arguments=Phi y K\) if that is"),
        ("varargin", "x = varargin;", {}, r"unclear.*\(arguments=Phi y\)"),
        ("A, y, lambda", "x = lambda;", {}, "needs its argument lambda"),
        ("A, x, sigma_min, L", "if nargin < 4, L = 3; end, s = sigma_min * L;", {}, "needs its argument sigma_min"),
        ("A, y, K, maxit, tol", "if nargin < 4, maxit = 9; end, x = maxit * tol;", {"tol": 1}, "cannot skip maxit"),
        ("A, y, K, maxit, opts", "if nargin < 4, maxit = 9; end, x = maxit;", {"tol": 1}, "cannot skip maxit"),
    ],
)
def test_a_missing_argument_is_named(declared, body, options, message):
    write("f.m", f"function x = f({declared})\n  {body}\nend")
    with pytest.raises(InputError, match=message):
        answer("f.m", **options)


@needs_octave
def test_a_solver_for_one_vector_solves_several(baseline):
    settings = {"experiment": "sweep", "m": 16, "N": 32, "vary": {"K": [2]}, "vectors": 3, "trials": 4, "jobs": 1}
    result = spcli.run(settings | {"solvers": "code/baseline.m,omp(joint=false)"}, out="out", progress=False)
    own, builtin = result.tables["sweep"]
    assert own["errors"] == 0
    assert own["value"] == builtin["value"]


def test_a_help_line_does_not_find_the_file_again_on_a_disk_that_ignores_case(monkeypatch):
    write("myomp.m", "function x = myomp(A, y, K)\n%MYOMP solves\n  disp('MYOMP');\nend")
    monkeypatch.setattr(os.path, "isfile", lambda path: Path(path).name.lower() == "myomp.m")
    assert list(find("myomp.m").helpers) == ["myomp.m"]


def test_too_many_files_are_refused(reaching, monkeypatch):
    monkeypatch.setattr(limits, "PLUGIN_FILES", 5)
    with pytest.raises(InputError, match="over 5 files"):
        find("code/reaching.m")


def test_trials_from_before_snapshots_are_not_reused():
    source = write("f.m", returning("f", 1)).read_bytes()
    released = hashlib.sha256(hashlib.sha256().hexdigest().encode() + b"\0f.m=" + source).hexdigest()
    assert find("f.m").revision != released


@pytest.mark.parametrize(
    ("declared", "body", "roles"),
    [
        ("A, y, p", "x = p;", "Phi y K"),
        ("A, y, p", "if nargin < 3, p = 10; end, x = p;", "Phi y"),
        ("A, y, K", "if nargin < 3, K = 10; end, x = K;", "Phi y K"),
        ("A, y, varargin", "x = varargin;", "Phi y"),
        ("A, y, pm", "if isfield(pm, 'tol'), x = pm.tol; end", "Phi y"),
    ],
)
def test_K_never_replaces_a_default_or_goes_into_varargin(declared, body, roles):
    source = f"function x = f({declared})\n  {body}\nend"
    assert bind(declaration_of("f", source.encode()).signature, "f").text == roles


@needs_octave
def test_an_option_may_name_a_file_and_x_may_be_a_later_output():
    write("lab/late.m", "function [resid, x] = late(A, y, K, wfile)\n  resid = 0; x = load(wfile);\nend")
    write("w.txt", "7")
    plugin = parse_choice(SOLVER, "lab/late.m(wfile=w.txt)").plugin
    assert plugin.load()(1.0, 1.0, 1, "w.txt")["x"] == 7
    options = {"wfile": os.path.abspath("w.txt")}
    before = find("lab/late.m", options=options).revision
    write("w.txt", "8")
    assert find("lab/late.m", options=options).revision != before


@needs_octave
def test_the_iterations_may_be_a_field_of_the_second_output():
    for number, made in enumerate(["out.note = 'n'; out.iter = 7;", "out = struct('time', 1, 'nIter', 7);"]):
        write(f"f{number}.m", f"function [x, out] = f{number}(A, y, K)\n  x = y; {made}\nend")
        assert spcli.recover(np.eye(4), np.ones(4), 3, f"f{number}.m").iterations == 7


@needs_octave
def test_maxk_and_mink_are_supplied_as_matlab_has_them():
    checks = """
        [v, i] = maxk([1; NaN; 5; -7; 5], 3); assert([v, i], [5, 3; 5, 5; 1, 1]);
        [v, i] = mink([1, NaN, 5, -7], 9); assert([v; i], [-7, 1, 5, NaN; 4, 1, 3, 2]);
        assert(maxk([1; -7; 5], 2, 'ComparisonMethod', 'abs'), [-7; 5]);
        assert(maxk([1, 3i, 2], 1), 3i);
        [v, i] = maxk([1, 9; 4, 2; 3, 8], 2); assert([v, i], [4, 9, 2, 1; 3, 8, 3, 3]);
        assert(mink([1, 9; 4, 2; 3, 8], 1, 2), [1; 2; 3]);
        assert(size(maxk([1; 2], 0)), [0, 1]);
    """
    write("f.m", f"function x = f(A, y, K)\n{checks}\n  x = 2 * y;\nend")
    assert answer("f.m")[0] == 2


@needs_octave
def test_a_function_that_octave_lacks_is_named():
    write("f.m", "function x = f(A, y, K, name)\n  x = eval([name '(y)']);\nend")
    write("fast.mexa64", "")
    function = find("f.m").load()
    for name in ("linprog", "wthresh", "fast"):
        with pytest.raises(OctaveError, match=f"{name} is (missing from Octave|a mex file)") as raised:
            function(1, 1, 1, name)
        assert "`files`" not in str(raised.value) and ("mkoctfile" in str(raised.value)) == (name == "fast")


@needs_octave
def test_a_default_that_octave_would_ignore_is_refused_and_a_warning_comes_once(capfd, warned):
    block = "function x = f(A, y, K)\n  arguments\n    A\n    y\n    K (1,1) double{}\n  end\n  {}\nend"
    write("f.m", block.format(" = 3", "x = y;"))
    with pytest.raises(InputError, match="gives K a default in an `arguments` block"):
        answer("f.m")
    write("f.m", block.format("", "for i = 1:50, if i > 0 | K, warning('mind this %d', i); end, end, x = y;"))
    run(solvers="f.m", m=32, trials=2)
    lines = warned().splitlines()
    assert lines.count("Octave warns of f.m: mind this …") == 1 and len(lines) == len(set(lines))
    assert "warning" not in capfd.readouterr().err


@needs_octave
def test_every_generator_is_seeded_and_a_persistent_variable_is_no_help(warned):
    write("f.m", "function x = f(A, y, K)\n  x = A' * y * (rand + randn + rande + randg(2) + randp(9));\nend")
    run(solvers="f.m", trials=2)
    assert "randomness" not in warned()
    body = "persistent seen; x = ~isempty(seen) * (A \\ y); seen = 1;"
    write("g.m", f"function x = g(A, y, K)\n  {body}\nend")
    assert run(solvers="g.m", m=32, K=2, trials=3)[1] == [0]
