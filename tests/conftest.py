import gc
import os
import warnings

import pytest
from hypothesis import HealthCheck, settings

from spcli import SpcliWarning

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run in parallel already

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.helpers")


def pytest_collection_finish():
    gc.freeze()  # so that no collection walks the libraries again


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def warned(recwarn):
    """A function that gives spcli's warnings since it was last called, a line each."""
    warnings.simplefilter("always", SpcliWarning)

    def since_last_call():
        lines = [f"{caught.message}\n" for caught in recwarn if issubclass(caught.category, SpcliWarning)]
        recwarn.clear()
        return "".join(lines)

    return since_last_call


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Around the test's fixtures too, so that a run which several tests share is as quick."""
    from tests import shortcuts  # NumPy must load after the line on its threads

    with pytest.MonkeyPatch.context() as monkeypatch:
        shortcuts.take(monkeypatch, [mark for mark in shortcuts.SHORTCUTS if not item.get_closest_marker(mark)])
        return (yield)
