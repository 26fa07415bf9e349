"""What an earlier release assumed or concluded still stands when its study is opened."""

import shutil
from pathlib import Path

import pytest

from spcli.registry import EXPERIMENTS, load
from spcli.results.outputs import read_tables
from spcli.results.verify import verify
from tests.helpers import ROOT, write


def edited(file, old, new):
    study = Path(shutil.copytree(ROOT / "tests/fixtures/bundle-v3", "study"))
    text = (study / file).read_text(encoding="utf-8")
    assert old in text
    (study / file).write_text(text.replace(old, new), encoding="utf-8")
    return study


def test_no_correction_excuses_a_reversed_verdict():
    (verdict,) = verify(edited("overall.csv", "0.0416547,samp", "0.0416547,sp"), "1")
    assert verdict.differences == ["overall.csv, line 3: better_solver is samp, but sp is stored"]


@pytest.mark.parametrize("is_assumed", ["false", "true"])
def test_a_direction_that_was_only_assumed_names_no_winner(is_assumed):
    study = edited("sweep-schema.json", '"direction_is_assumed": false', f'"direction_is_assumed": {is_assumed}')
    measures = read_tables(study, EXPERIMENTS["sweep"])["sweep"].measures
    assert {measure.has_direction for measure in measures} == {is_assumed == "false"}


@pytest.mark.parametrize(
    ("metric", "better"), [("mine.py:score", "lower"), ({"name": "mine.py:score", "better": "higher"}, "higher")]
)
def test_an_old_config_tunes_a_users_metric_downwards_unless_it_says_otherwise(metric, better):
    write("mine.py", "score = lambda problem, x_hat: 0")
    settings = {"format": 3, "vary": {"K": 2}, "solvers": ["htp"], "tune": {"htp.step": [1, 2]}, "metrics": [metric]}
    assert load(settings).metrics[0].better == better
