import subprocess
import sys
import time

import pytest

psutil = pytest.importorskip("psutil")


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_workers_end_with_their_sweep(tmp_path, ending):
    line = ["sweep", "bsm1-steady", "--seeds", "500", "--workers", "2", "--out", str(tmp_path)]
    sweep = psutil.Popen([sys.executable, "-m", "flocsim", *line], stderr=subprocess.DEVNULL)
    while sweep.poll() is None and not (tmp_path / "runs.jsonl").exists():
        time.sleep(0.1)
    workers = sweep.children(recursive=True)
    getattr(sweep, ending)()
    sweep.wait()

    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 60
    while (left := list(filter(is_alive, workers))) and time.monotonic() < deadline:
        time.sleep(0.1)
    for process in left:
        process.kill()
    assert len(workers) >= 2
    assert not left
