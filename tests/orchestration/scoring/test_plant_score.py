import pytest

import flocsim
from orchestration.scenario.system import load_system
from orchestration.scoring.published import published

WEEK = 7 * 86400 * 10**6


def test_changed_parameter_gets_its_own_steady_state():
    usual = flocsim.run("bsm1-steady").timeseries["reactor5.S_NH"]
    ammonia = flocsim.run("bsm1-steady", set={"parameters.T": 12}).timeseries["reactor5.S_NH"]
    assert ammonia.iloc[0] > 2 * usual.iloc[0]
    assert ammonia.to_numpy() == pytest.approx(ammonia.iloc[0], rel=1e-6)


def test_carbon_is_charged_and_removes_nitrate():
    plain = flocsim.run("bsm1-steady").indices
    dosed = flocsim.run("bsm1-steady", set={"reactor1.Q_carbon": 2}).indices
    assert dosed["EC"] == pytest.approx(800)
    assert dosed["mean_S_NO"] < plain["mean_S_NO"] - 2
    sludge = 5 * (dosed["SP_disposal"] - plain["SP_disposal"])
    assert dosed["OCI"] - plain["OCI"] == pytest.approx(3 * 800 + sludge)


def test_capacity_gain_is_the_flow_at_which_quality_equals_the_references():
    better = {"reactor5.KLa": 200, "duration": "2 d"}
    asked = better | {"score.plant.capacity_against": "bsm1-open-loop"}
    gain = flocsim.run("bsm1-open-loop", warmup=[], set=asked).indices["capacity_gain_percent"]

    loaded = better | {"influent.flow_factor": 1 + gain / 100}
    reference = flocsim.run("bsm1-open-loop", warmup=[], set={"duration": "2 d"}).indices["EQ"]
    assert gain > 1
    assert flocsim.run("bsm1-open-loop", warmup=[], set=loaded).indices["EQ"] == pytest.approx(
        reference, rel=2e-3
    )


def test_published_figures_stand_beside_the_benchmarks_own_runs_only():
    assert published(load_system("bsm1-open-loop", influent="rain"), WEEK).figures["EQ"] == 8951.33
    assert "approximates" in published(load_system("bsm1-closed-loop"), WEEK).remark
    assert published(load_system("bsm1-open-loop", set={"reactor5.KLa": 85}), WEEK) is None
    assert published(load_system("bsm1-open-loop", set={"parameters.T": 12}), WEEK) is None
    assert published(load_system("johannesburg"), WEEK) is None
