from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spcli import InputError
from spcli.config.choices import parse_solvers
from spcli.config.saved import resolved_text
from spcli.registry import EXPERIMENTS, load
from tests.helpers import ROOT, write

CLEAN = "m: 64\nK: [10, 15, 20]\nsignals: [zero-one]\nsolvers: [sp]\nthreshold: 0.0001\n"


def test_the_defaults_are_the_papers_configs():
    assert load(ROOT / "configs/figure2.yaml") == load(None, None, "phase-transition")
    as_printed = {"solvers": "sp,l1,omp,romp(group=max-energy,label=romp)", "tell_noise": False}
    assert load(ROOT / "configs/phase-diagram.yaml") == load(None, as_printed, "phase-diagram")


UNCOMMITTED = {"auto", "beyond"}  # the leaderboard stands in place of their results


@pytest.mark.parametrize("name", sorted({path.stem for path in (ROOT / "configs").glob("*.yaml")} - UNCOMMITTED))
def test_committed_results_come_from_the_committed_configs(name):
    assert load(ROOT / "results" / name / "config.yaml") == load(ROOT / "configs" / f"{name}.yaml")


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        b"%YAML 1.1\n---\nm: '64'\nN: 256\nK: 10:20:5\nsignal: Zero_One\nsolvers: SP\nthreshold: 1e-4\n",
        b'M:\t64.0\nk: "10, 15, 20"\nSignals:\n\t- zero one\n'
        b'solver:\n\t- name: sp\n\t\tlabel: sp\nthreshold: "1E-4"\nseed:\n',
    ],
)
def test_configs_as_people_type_them(data):
    Path("mon réglage.yaml").write_bytes(data)
    assert load("mon réglage.yaml") == load(write("clean.yaml", CLEAN))


def test_flags_override_the_config_and_K_follows_m():
    config = load(write("c.yaml", "m: 64\ntrials: 7"), {"m": "20"})
    assert (config.m, config.trials, config.K) == (20, 7, tuple(range(1, 11)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("trails: 5", "c.yaml: unknown phase-transition key 'trails'; did you mean 'trials'"),
        ("m: 5\nm: 6", 'line 2: duplicate key "m"'),
        ("signal: uniform\nsignals: gaussian", "duplicate key"),
        ("K: 129", "K=129 is more than m=128"),
        ("trials: 0", "trials: '0' is not allowed"),
        ("solvers: [sp, opm]", "unknown solver 'opm'; did you mean 'omp'"),
        ("solvers: [sp, sp]", "two solvers are labelled 'sp'"),
        ("solvers: [{name: romp, group: leading}]", "settings go under options"),
        ("solvers: romp(group=best)", "unknown group"),
        ("solvers: ./absent.py:solve", "cannot read"),
        ("matrix: gausian", "did you mean 'gaussian'"),
        ("m: 300\nmatrix: dct", "only N=256 rows"),
        ("m: [1", "not valid YAML"),
        ("m:64", "with the space"),
        ("m: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("K: " + "[" * 20 + "]" * 20, "nested"),
        ("K: &a [*a]", "aliases"),
        ("#" * 70_000, "over the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_configs(text, message):
    with pytest.raises(InputError, match=message):
        load(write("c.yaml", text))


def test_a_config_for_another_command_is_refused():
    with pytest.raises(InputError, match="run `spcli noise`"):
        load(ROOT / "configs/figure6.yaml", None, "iterations")


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("def solv(Phi, y, K): pass", "did you mean 'solv'"),
        ("def solve(Phi): pass", r"must take \(Phi, y, K\)"),
        ("import nothing_of_that_name", "ModuleNotFoundError"),
        ("def solve(:", "SyntaxError"),
    ],
)
def test_a_broken_plug_in_is_refused_before_any_work(source, message):
    write("mine.py", source)
    with pytest.raises(InputError, match=message):
        load({"solvers": "./mine.py:solve"})


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_the_resolved_config_loads_to_the_same(experiment):
    write("my code/mine.py", "def solve(Phi, y, K, gain): pass")
    np.save("Φ.npy", np.random.default_rng(0).standard_normal((16, 40)))
    solvers = ["romp(group=leading)", {"name": "my code/mine.py:solve", "label": "1e3", "options": {"gain": 2}}]
    settings = {"experiment": experiment, "solvers": solvers}
    settings |= {"seed": 3} if experiment == "ranking" else {"matrix": "Φ.npy", "threshold": 1e-7}
    settings |= {"vary": {"solver.gain": "1,2.5", "snr": "0:20:10"}, "K": 2} if experiment == "sweep" else {}
    config = load(settings | {"figure": {"width": "column", "labels": {"1e3": "ours"}, "title": False}})
    assert load(write(config.folder / "config.yaml", resolved_text(config))).solvers == config.solvers
    again = load(config.folder / "config.yaml")
    assert resolved_text(again) == resolved_text(config)


_WORDS = ["sp", "romp", "l1", "(", ")", ",", "=", ":", "group", "leading", "tol", "1e-3", " ", ".py", "/", ".", "\0"]


@settings(max_examples=600)
@given(st.lists(st.sampled_from(_WORDS), max_size=8).map("".join))
def test_any_solver_reference_is_a_choice_or_our_error(text):
    with suppress(InputError):
        assert all(choice.label and (choice.builtin or choice.plugin) for choice in parse_solvers(text))


_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["", "sp", "1:3", "x"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "options", "label"]), inner),
    max_leaves=5,
)


@settings(max_examples=400)
@given(
    st.dictionaries(
        st.sampled_from(["experiment", "m", "N", "K", "solvers", "matrix", "signals", "out"]), _VALUES, max_size=2
    )
)
def test_any_settings_are_a_config_or_our_error(settings):
    with suppress(InputError):
        assert load(settings).grid.points


def test_a_style_may_name_solvers_that_a_flag_has_replaced():
    given = {"solvers": "sp,omp", "figure": {"labels": {"sp": "Ours", "omp": "Theirs", "K = 5": "five"}}}
    assert load(given, {"solvers": "sp"}).figure.labels == given["figure"]["labels"]
