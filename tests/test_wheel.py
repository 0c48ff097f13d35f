import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("flocsim", "orchestration", "pyfmu_models", "fmus", "scenarios")


def test_wheel_holds_every_source_scenario_and_asset(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    files = (file for package in PACKAGES for file in (ROOT / package).rglob("*.*"))
    assert packed == {f.relative_to(ROOT).as_posix() for f in files if "__pycache__" not in f.parts}
