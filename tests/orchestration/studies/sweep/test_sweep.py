import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flocsim
from orchestration.scenario.system import load_system
from orchestration.studies.runs.job import Job
from orchestration.studies.sweep.cases import make_cases, read_axes
from orchestration.studies.sweep.running import scored
from orchestration.studies.sweep.sweep_report import front
from support import QUICK, write_scenario

INFLUENT = "time [d],Q,S_I,S_S,X_I,X_S,X_BH,S_NH,S_ND,X_ND\n" + "".join(
    f"{t},{Q},30,70,50,200,28,30,7,10\n" for t, Q in ((0, 15000), (0.5, 25000), (1, 15000))
)


def cases(vary, samples=None, seeds=None):
    return make_cases(read_axes(vary, seeds), samples, seed=0)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1,2.5", [1, 2.5]),
        ("0:0.3:4", [0, 0.1, 0.2, 0.3]),
        ("3..5", [3, 4, 5]),
        ("dry, C:/data/rain.csv", ["dry", "C:/data/rain.csv"]),
        ("1 d,2 d", ["1 d", "2 d"]),
        ('[],["dry","rain"]', [[], ["dry", "rain"]]),
    ],
)
def test_values_from_text(text, values):
    assert [case["key"] for case in cases({"key": text})] == values


def test_latin_hypercube_fills_each_stratum_once():
    table = pd.DataFrame(cases({"a": "0:10", "b": "100:110"}, samples=10, seeds=2))
    assert table["seed"].tolist() == [0, 1] * 10
    assert sorted(np.floor(table["a"][::2])) == list(range(10))
    assert sorted(np.floor(table["b"][::2])) == list(range(100, 110))


@pytest.mark.parametrize(
    ("vary", "complaint"),
    [
        ({}, "nothing is varied"),
        ({"reactor5.KLa": "1:2"}, "--samples"),
        ({"reactor5.KLa": "2:1:3"}, "lower number first"),
        ({"reactor5.KLa": "1..2000", "seed": "1..2000"}, "limit is 1,000,000"),
        ({"reactor5.kla": [1, 2]}, "Did you mean 'KLa'"),
    ],
)
def test_wrong_sweep_is_refused_before_any_run(vary, complaint):
    with pytest.raises(flocsim.InputError, match=complaint):
        flocsim.sweep("bsm1-steady", vary)


def test_front_keeps_what_nothing_beats():
    table = pd.DataFrame({"OCI": [1, 2, 3, 4, 1, np.nan], "EQ": [9, 5, 6, 1, 10, np.nan]})
    assert front(table).index.tolist() == [0, 1, 3]


def test_job_carries_its_files(tmp_path):
    (tmp_path / "in.csv").write_text(INFLUENT)
    system = load_system("bsm1-open-loop", influent=tmp_path / "in.csv", **QUICK)
    expected = flocsim.run(system.document).indices
    job = Job.of(scored, system.document, [], is_fused=False)
    (tmp_path / "in.csv").unlink()
    assert job.run({})["indices"] == expected


def test_interrupted_sweep_resumes_and_a_failure_is_a_row(tmp_path):
    vary = {"reactor5.KLa": [60, -1, 120, 180, 240, 300]}

    def interrupt(task, share):
        if share > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        flocsim.sweep("bsm1-steady", vary, out=tmp_path, workers=1, progress=interrupt)
    with (tmp_path / "runs.jsonl").open("a") as journal:
        journal.write('\n{"format": 1, "ke')
    shares = []
    table = flocsim.sweep("bsm1-steady", vary, out=tmp_path, progress=lambda _, s: shares.append(s))

    assert shares == pytest.approx([3 / 6, 4 / 6, 5 / 6, 1])
    assert table["error"].str.contains("must be at least 0").tolist() == [False, True] + [False] * 4
    assert table["EQ"][2] == flocsim.run("bsm1-steady", set={"reactor5.KLa": 120}).indices["EQ"]
    assert pd.read_csv(tmp_path / "sweep.csv")["EQ"].tolist() == pytest.approx(
        table["EQ"].tolist(), nan_ok=True
    )
    assert "Effluent quality against cost" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_run_that_crashes_its_process_is_a_row(tmp_path):
    code = """
        import os

        class Crash:
            parameters = {"fatal": 0.0}
            outputs = {"y": ""}

            def start(self, p):
                if p.fatal:
                    os._exit(9)

            def sample(self, t, u):
                return {"y": 1.0}
    """
    write_scenario(tmp_path, code, "crash.py")
    file = write_scenario(tmp_path, 'base = "bsm1-steady"\ncomponents.c.block = "crash.py:Crash"')
    table = flocsim.sweep(file, {"c.fatal": [0, 1, 0.0]}, workers=1)
    assert table["error"].str.contains("crashed").tolist() == [False, True, False]


@contextlib.contextmanager
def dask(*arguments, cwd):
    line = [sys.executable, "-m", "dask", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(Path(flocsim.__file__).parents[1])}
    with subprocess.Popen(line, cwd=cwd, env=environment, stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


def test_cluster_that_loses_a_worker_gives_the_local_table(tmp_path):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "in.csv").write_text(INFLUENT)
    arguments = {"vary": {"reactor5.KLa": "60:300:16"}, "influent": tmp_path / "in.csv", **QUICK}
    local = flocsim.sweep("bsm1-open-loop", **arguments)

    contact = tmp_path / "scheduler.json"
    loopback = ("--host", "127.0.0.1", "--scheduler-file", contact, "--no-dashboard")
    loopback += ("--dashboard-address", "127.0.0.1:0")
    worker = ("worker", *loopback, "--nthreads", 1, "--no-nanny")
    with (
        dask("scheduler", *loopback, "--port", 0, cwd=tmp_path),
        dask(*worker, cwd=tmp_path) as doomed,
        dask(*worker, cwd=tmp_path),
    ):
        with distributed.Client(scheduler_file=contact, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)

        def kill_midway(task, share):
            (tmp_path / "in.csv").unlink(missing_ok=True)  # the workers share no disk
            if share >= 0.25:
                doomed.kill()

        address = json.loads(contact.read_text())["address"]
        table = flocsim.sweep(
            "bsm1-open-loop", scheduler=address, progress=kill_midway, **arguments
        )
        assert doomed.wait(10) != 0
    assert table["error"].eq("").all()
    pd.testing.assert_frame_equal(table, local, check_exact=True)
