import json
import shutil
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import flocsim
from orchestration.simulation import saving
from orchestration.simulation.results import recording
from orchestration.simulation.results.timeseries_file import csv_pieces, read_timeseries
from support import QUICK


def use_the_disk(monkeypatch):
    monkeypatch.setattr(recording, "_BLOCK_VALUES", 700)
    monkeypatch.setattr(recording, "_MOST_VALUES_IN_MEMORY", 1000)


def test_recording_on_disk_is_the_one_in_memory(tmp_path, monkeypatch):
    in_memory = flocsim.run("bsm1-open-loop", **QUICK)
    use_the_disk(monkeypatch)
    on_disk = flocsim.run("bsm1-open-loop", **QUICK)
    assert on_disk.indices == in_memory.indices
    assert on_disk.timeseries.equals(in_memory.timeseries)
    assert flocsim.load(on_disk.save(tmp_path)).timeseries.equals(in_memory.timeseries)


def test_snapshots_and_results_outlast_what_is_recorded_after_them(monkeypatch):
    use_the_disk(monkeypatch)
    with flocsim.Simulation("bsm1-open-loop", **QUICK) as simulation:
        simulation.advance(30)
        early = simulation.snapshot()
        simulation.advance(50)
        late, first = simulation.snapshot(), simulation.score()
        expected = first.timeseries.copy()
        simulation.restore(early)
        simulation.set({"reactor5.KLa": 10})
        simulation.advance(60)
        assert simulation.score().timeseries["reactor5.S_O"][80] < expected["reactor5.S_O"][80] / 2
        assert first.timeseries.equals(expected)
        first.timeseries.iloc[3, 3] = -1.0
        simulation.reset()
        simulation.restore(late)
        assert simulation.score().timeseries.equals(expected)


def test_recording_without_room_is_refused_before_it_starts(monkeypatch):
    usage = shutil.disk_usage(".")._replace(free=10**6)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(flocsim.RunError, match="1 MB are free"):
        flocsim.Simulation("bsm1-steady", set={"duration": "3000 d"})


@given(st.lists(st.floats(), min_size=1))
def test_numbers_are_spelt_as_python_spells_them(numbers):
    text = b"".join(csv_pieces(pd.DataFrame({"a": numbers, "b": numbers}))).decode()
    assert text.splitlines() == ["a,b", *(f"{number!r},{number!r}" for number in numbers)]


def test_dates_read_back(tmp_path):
    dates = np.array(["2024-02-29T00:00", "2024-02-29T00:00:00.25"], "datetime64[us]")
    table = pd.DataFrame({"time_d": [0.0, 0.1], "date": dates})
    (tmp_path / "t.csv").write_bytes(b"".join(csv_pieces(table)))
    assert "0.0,2024-02-29 00:00:00\n" in (tmp_path / "t.csv").read_text()
    assert read_timeseries(tmp_path / "t.csv", 2).equals(table)


@pytest.mark.parametrize("is_interrupted", [False, True])
def test_rows_are_saved_as_the_run_goes(tmp_path, monkeypatch, is_interrupted):
    def progress(task, share):
        if is_interrupted and task == "Simulating" and share > 0.9:
            raise KeyboardInterrupt

    monkeypatch.setattr(saving, "_SECONDS_BETWEEN_SAVES", 0)
    with flocsim.Simulation("bsm1-open-loop", progress=progress, **QUICK) as simulation:
        if not is_interrupted:
            saving.run_into(tmp_path, simulation, progress)
            assert not (tmp_path / "unfinished").exists()
            return
        with pytest.raises(KeyboardInterrupt):
            saving.run_into(tmp_path, simulation, progress)
        with (tmp_path / "unfinished" / "timeseries.csv").open("a") as file:
            file.write("0.7,3")
        left = flocsim.load(tmp_path)
        assert left.summary["partial"]
        assert left.timeseries.equals(simulation.score().timeseries[:65])


def run_command(days, out):
    line = ["run", "bsm1-steady", "--fused", "--out", out, "--set", f"duration={days} d"]
    return [*map(str, line), "--set", "record=['reactor*', 'settler.*']"]


@pytest.mark.slow
def test_killed_run_leaves_what_it_had_done(tmp_path):
    file, deadline = tmp_path / "unfinished" / "timeseries.csv", time.monotonic() + 300
    with subprocess.Popen([sys.executable, "-m", "flocsim", *run_command(5000, tmp_path)]) as run:
        while run.poll() is None and time.monotonic() < deadline:
            if file.exists() and file.stat().st_size > 10**6:
                break
            time.sleep(0.1)
        run.kill()
    left = flocsim.load(tmp_path)
    assert "interrupted" in left.summary["failure"]
    assert np.diff(left.timeseries["time_d"]) == pytest.approx(1 / 96)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's count of memory")
def test_memory_does_not_grow_with_the_duration(tmp_path):
    script = (
        "from flocsim.cli import app; app(standalone_mode=False);"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    peaks = []
    # Scores and charts do hold the whole of each column that they use, so these use one.
    one_column = ["--set", "score={}", "--set", "charts=[{title='T', lines=['settler.TSS']}]"]
    for days in (200, 800):
        line = [sys.executable, "-c", script, *run_command(days, tmp_path), *one_column]
        peaks.append(1024 * int(subprocess.check_output(line).split()[-1]))
    summary = json.loads((tmp_path / "summary.json").read_bytes())
    assert peaks[1] - peaks[0] < 0.1 * 8 * summary["rows"] * len(summary["units"])
