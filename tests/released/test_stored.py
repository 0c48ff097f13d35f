"""What users stored with a release opens whole. c211866 wrote all that is in stored/."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import flocsim

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize(
    "file", sorted(STORED.glob("scenarios/*.toml")), ids=lambda file: file.stem
)
def test_scenario_starts(file):
    with flocsim.Simulation(file, warmup=[]) as simulation:
        assert simulation.steps_left > 0


@pytest.mark.parametrize("name", ["open-loop", "bioreactor"])
def test_result_opens_whole_and_its_scenario_repeats_it(name, tmp_path):
    stored = flocsim.load(STORED / name)
    table = pd.read_csv(STORED / name / "timeseries.csv", float_precision="round_trip")
    assert stored.timeseries.equals(table)
    for file in (STORED / name).iterdir():
        assert (stored.save(tmp_path) / file.name).read_bytes() == file.read_bytes()
    again = flocsim.run(STORED / name / "scenario.toml")
    assert again.timeseries[table.columns].to_numpy() == pytest.approx(table.to_numpy(), rel=1e-2)
    assert stored.indices.keys() <= again.indices.keys()
    assert flocsim.compare([stored, again]).table.shape[1] == 2


def test_sweep_can_be_run_again_in_its_folder(tmp_path):
    folder = shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    stored = pd.read_csv(folder / "sweep.csv")
    again = flocsim.sweep("bsm1-steady", {"reactor5.KLa": [60, 120]}, out=folder, workers=1)
    assert set(stored.columns) <= set(again.columns)
    assert again["EQ"].tolist() == pytest.approx(stored["EQ"].tolist(), rel=1e-4)
    assert (folder / "runs.jsonl").read_text().startswith((STORED / "sweep/runs.jsonl").read_text())


@pytest.mark.parametrize(("kind", "data"), [("nnarmax", "log.csv"), ("hybrid", "lab.csv")])
def test_model_opens_whole_and_predicts_the_same(kind, data, tmp_path):
    model = flocsim.load_model(STORED / kind)
    then = pd.read_csv(STORED / kind / "predicted.csv").drop(columns="time")
    now = model.predict(STORED / data)[then.columns]
    assert now.to_numpy() == pytest.approx(then.to_numpy(), rel=1e-4, nan_ok=True)
    saved = flocsim.load_model(model.save(tmp_path / "model.json"))
    assert saved.predict(STORED / data)[then.columns].equals(now)
    assert json.loads((STORED / kind / "model.json").read_text())["format"] == 1
