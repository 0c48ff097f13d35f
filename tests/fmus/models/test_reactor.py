import pytest

from fmus.catalog import make_model
from fmus.modelling.fusion import fuse
from fmus.modelling.variable import Link, Pin
from fmus.models.asm1 import ASM1
from support.models import at_rest, evaluate

SLUDGE_FEED = {f"in_{part.name}": part.sludge for part in ASM1.components} | {"in_S_NH": 15}


def test_a_carried_temperature_acts_as_the_parameter_does():
    values = {"T": 9, "KLa": 200, "Q_carbon": 2}
    carried = evaluate(make_model("Reactor", temperature=True), values | {"in_T": 12}).per_day
    assert carried.pop("T") == pytest.approx(18446 / 1333 * 3)
    assert carried == pytest.approx(evaluate(make_model("Reactor"), values).per_day)


def test_heat_mixes_and_passes_the_settler():
    parts = {name: make_model(name, temperature=True) for name in ("Mixer", "Settler")}
    links = [Link(Pin("Mixer", n), Pin("Settler", f"in_{n}")) for n in (*ASM1.names, "T", "Q")]
    feeds = {"Mixer_in1_T": 10, "Mixer_in1_Q": 30000, "Mixer_in2_T": 20, "Mixer_in2_Q": 10000}
    rest = at_rest(fuse("Pair", "", parts, links), feeds)
    assert [rest["Settler_T"], rest["Settler_waste_T"]] == pytest.approx([12.5, 12.5])


def test_air_gives_kla_by_factor_and_exponent():
    tank = make_model("Reactor", aeration="air")
    blown = evaluate(tank, {"V": 1000, "air": 4000, "air_factor": 50, "air_exponent": 0.5})
    assert blown.outputs["KLa"] == pytest.approx(100)
    plain = evaluate(make_model("Reactor"), {"V": 1000, "KLa": 100})
    assert blown.per_day == pytest.approx(plain.per_day, rel=1e-5)
    assert evaluate(tank, {"air": 0, "air_exponent": 0.5}).outputs["KLa"] == 0


def test_held_oxygen_reports_the_kla_that_gives_it():
    feed = SLUDGE_FEED | {"T": 22}
    held = at_rest(make_model("Reactor", aeration="oxygen"), feed | {"oxygen": 1.7})
    assert held["S_O"] == pytest.approx(1.7)
    assert held["headroom"] > 0
    assert at_rest(make_model("Reactor"), feed | {"KLa": held["KLa"]})["S_O"] == pytest.approx(1.7)


@pytest.mark.parametrize("limit", [{"KLa_max": 20}, {"oxygen": 12}])
def test_oxygen_out_of_reach_shows_as_a_lack_of_headroom(limit):
    held = at_rest(make_model("Reactor", aeration="oxygen"), SLUDGE_FEED | limit)
    assert held["KLa"] == limit.get("KLa_max", 1000)
    assert held["headroom"] < 0


def test_at_rest_the_uptake_is_what_air_and_flow_bring():
    rest = at_rest(make_model("Reactor"), SLUDGE_FEED | {"KLa": 150})
    brought = 150 * (8 - rest["S_O"]) + 18446 / 1333 * (1 - rest["S_O"])
    assert rest["OUR"] == pytest.approx(brought)
