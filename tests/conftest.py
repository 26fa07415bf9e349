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


@pytest.fixture(autouse=True)
def blank_figure_files(request, monkeypatch):
    from tests.blank_figures import SWITCH, save_blank  # NumPy must load after the line on its threads

    if not request.node.get_closest_marker("real_figures"):
        monkeypatch.setattr("spcli.runs.outputs.save", save_blank)
        monkeypatch.setenv(SWITCH, "1")
