import os
import subprocess
import sys
import zipfile
from pathlib import Path

from tests.helpers import ROOT


def test_the_wheel_holds_the_package_and_the_figure_that_verify_needs(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall("site")
        names = set(archive.namelist())
    wanted = [path for path in (ROOT / "spcli").rglob("*") if path.suffix in (".py", ".typed", ".m", ".csv")]
    assert {path.relative_to(ROOT).as_posix() for path in wanted} <= names

    script = "from spcli.results.verify import committed_figure2; print(committed_figure2())"
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    baseline = Path(subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).strip())
    assert baseline.is_relative_to(tmp_path)
    assert (baseline.parents[1] / "configs/figure5.yaml").read_bytes() == (ROOT / "configs/figure5.yaml").read_bytes()
    for name in ("davenport-needell-wakin-2-clustered.yaml", "overcomplete_dft.py"):  # a config and its plug-in
        assert (baseline.parents[1] / "configs" / name).read_bytes() == (ROOT / "configs" / name).read_bytes()
    for name in ("config.yaml", "run.json", "phase-transition.csv", "critical-sparsity.csv"):
        assert (baseline / name).read_bytes() == (ROOT / "results/figure2" / name).read_bytes()
