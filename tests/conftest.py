import os

import pytest
from hypothesis import HealthCheck, settings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run in parallel already

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.helpers")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Around the test's fixtures too, so that a run which several tests share is as quick."""
    from tests import shortcuts  # NumPy must load after the line on its threads

    with pytest.MonkeyPatch.context() as monkeypatch:
        shortcuts.take(monkeypatch, [mark for mark in shortcuts.SHORTCUTS if not item.get_closest_marker(mark)])
        return (yield)
