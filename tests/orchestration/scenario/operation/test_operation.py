"""Held oxygen, sludge age and MLSS, and pumps with too little water."""

from pathlib import Path

import numpy as np
import pytest

import flocsim
from orchestration.scenario.system import load_system
from support import run_text

ZERO_FLOW = Path(__file__).parents[3] / "cases" / "files" / "zero_flow.csv"
HYDRAULIC_WASTING = """
    base = "bsm1-open-loop"
    [components.wasting]
    model = "Splitter"
    in = "recycle"
    flow = 700
    [components.settler]
    in = "wasting"
    Qw = 0
"""


def run(values, influent="constant", duration="1 d"):
    values = {"duration": duration} | values
    return flocsim.run("bsm1-open-loop", influent=influent, warmup=[], set=values)


def test_held_oxygen_takes_the_kla_that_the_benchmarks_pi_settles_at(tmp_path):
    result = run({"reactor5.oxygen": 2, "recycle.flow": 16485.6})
    assert result.timeseries["reactor5.KLa"].to_numpy() == pytest.approx(131.65, rel=1e-3)
    assert "KLa = 84" not in (result.save(tmp_path) / "scenario.toml").read_text()
    again = load_system(tmp_path / "scenario.toml", set={"reactor5.KLa": 90})
    assert again.components["reactor5"].options["aeration"] == "KLa"


def test_oxygen_is_held_through_a_day_unless_the_air_runs_out():
    held = run({"reactor5.oxygen": 1.5}, "dry")
    assert held.timeseries["reactor5.S_O"].to_numpy() == pytest.approx(1.5, abs=2e-3)
    assert not held.summary["warnings"]
    capped = run({"reactor5.oxygen": 1.5, "reactor5.KLa_max": 130}, "dry")
    share_low = np.mean(capped.timeseries["reactor5.S_O"] < 1.49)
    assert 0.1 < capped.indices["shortfall_days_reactor5"] == pytest.approx(share_low, abs=0.05)
    assert "reactor5: its oxygen was not held" in capped.summary["warnings"][0]


def test_two_handles_in_one_file_are_refused(tmp_path):
    text = 'base = "bsm1-open-loop"\n[components.reactor5]\nair = 900\noxygen = 2'
    with pytest.raises(flocsim.InputError, match="oxygen: this stands in place of air"):
        run_text(tmp_path, text)


def test_holding_the_benchmarks_sludge_age_gives_its_waste_flow():
    result = run({"settler.sludge_age": 7.3155})
    assert result.timeseries["settler.Qw"].to_numpy() == pytest.approx(385, rel=1e-4)


def test_the_settlers_solids_add_two_days_to_the_benchmarks_sludge_age():
    indices = flocsim.run("bsm1-open-loop").indices
    ages = [indices["sludge_age_solids"], indices["sludge_age_total"]]
    assert ages == pytest.approx([7.3, 9.3], abs=0.05)


def test_a_misspelt_handle_is_offered():
    with pytest.raises(flocsim.InputError, match="Did you mean 'oxygen'"):
        load_system("bsm1-open-loop", set={"reactor5.oxygn": 2})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "value", "index"), [("sludge_age", 10, "sludge_age_solids"), ("MLSS", 2800, "MLSS")]
)
def test_sludge_is_held_at_rest_and_in_dry_weather(tmp_path, key, value, index):
    assert run({f"settler.{key}": value}).indices[index] == pytest.approx(value, rel=5e-3)
    pumped = run_text(tmp_path, HYDRAULIC_WASTING, set={f"wasting.{key}": value}, warmup=[])
    assert pumped.timeseries["settler.Qw"].max() == 0
    if key == "MLSS":
        assert pumped.indices["MLSS"] == pytest.approx(value, rel=0.02)
    assert not any("fell short" in text for text in pumped.summary["warnings"])


@pytest.mark.slow
def test_a_sludge_age_out_of_reach_is_said():
    result = run({"settler.sludge_age": 500})
    assert result.timeseries["settler.Qw"].max() == pytest.approx(0, abs=1e-6)
    assert any("with no wasting at all, for 1 d" in text for text in result.summary["warnings"])


@pytest.mark.slow
def test_sludge_age_can_be_recorded():
    result = run({"components.sludge": {"model": "Sludge"}, "record": ["sludge.age"]})
    assert result.timeseries["sludge.age"].to_numpy() == pytest.approx(7.3155, rel=1e-4)


@pytest.mark.parametrize("Qr", [18446, 100])
def test_a_stopped_inflow_runs_through(Qr):
    result = run({"settler.Qr": Qr}, ZERO_FLOW)
    table = result.timeseries
    leaving = table["effluent.Q"] + table["settler.waste_Q"]
    assert leaving.to_numpy() == pytest.approx(table["influent.Q"].to_numpy(), abs=1e-6)
    assert table[["effluent.Q", "settler.waste_Q"]].min().tolist() == pytest.approx(
        [0, 0], abs=1e-6
    )
    # The flow falls by 18,000 m3/d in an hour and comes back, and the pump asks for 385.
    assert result.indices["shortfall_days_settler"] == pytest.approx(2 * 385 / 18000 / 24, rel=1e-3)
    assert any(
        "settler: its pumps fell short for 2.57 min" in w for w in result.summary["warnings"]
    )


@pytest.mark.slow
def test_a_pump_within_a_recycle_leaves_it_its_water(tmp_path):
    day = {"duration": "1 d"}
    table = run_text(tmp_path, HYDRAULIC_WASTING, influent=ZERO_FLOW, warmup=[], set=day).timeseries
    expected = np.minimum(table["influent.Q"], 700).to_numpy()
    assert table["wasting.side_Q"].to_numpy() == pytest.approx(expected, abs=1e-6)
    assert table["settler.return_Q"].min() == 18446


def test_pumps_that_can_never_keep_up_are_an_error(tmp_path):
    with pytest.raises(flocsim.RunError, match=r"Qr \+ Qw is more than"):
        run({"settler.Qw": 20000, "start": "given"})
    with pytest.raises(flocsim.InputError, match=r"Qr \+ Qw is more than"):
        run_text(tmp_path, HYDRAULIC_WASTING, set={"wasting.flow": 10000, "settler.Qw": 10000})


def test_nitrifiers_that_are_lost_during_a_run_are_named():
    with flocsim.Simulation("bsm1-open-loop", influent="constant", warmup=[]) as plant:
        plant.set({"settler.Qw": 3000})
        plant.advance(plant.steps_left)
        warnings = plant.score().summary["warnings"]
    assert any("(X_BA) have washed out by the end of the run" in text for text in warnings)
