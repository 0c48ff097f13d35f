"""Any valid layout conserves water and an inert tracer."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from tomlkit import dumps

import flocsim
from support import QUICK, run_text

LAYERS = 10


@st.composite
def layouts(draw):
    """Tanks in a row, with step feed, recycles, bypasses and perhaps a return-sludge tank."""
    count = draw(st.integers(1, 5))
    flows = st.floats(0, 40000)
    units = {"influent": {"model": "Influent", "data": "storm", "S_I": 30}}
    feeds = [[] for _ in range(count)]

    def free_tank(places):
        open_places = [place for place in places if len(feeds[place]) < 2]
        return feeds[draw(st.sampled_from(open_places))] if open_places else None

    upstream = "influent"
    units["settler"] = {"model": "Settler", "A": draw(st.floats(800, 3000)), "Qr": draw(flows)}
    if draw(st.booleans()):
        units["sludge_tank"] = {"model": "Reactor", "in": "settler.return", "V": 300}
    free_tank(range(count)).append("sludge_tank" if "sludge_tank" in units else "settler.return")
    for n in range(count):
        if draw(st.booleans()) and (target := free_tank(range(n + 1, count))) is not None:
            share = draw(st.floats(0, 1))
            units[f"bypass{n}"] = {"model": "RatioSplitter", "in": upstream, "share": share}
            target.append(f"bypass{n}.side")
            upstream = f"bypass{n}"
        kind = draw(st.sampled_from(["Reactor", "Tank"]))
        units[f"tank{n}"] = {"model": kind, "V": draw(st.floats(300, 3000)), "in": [upstream]}
        upstream = f"tank{n}"
        # A recycle that spans a bypass could ask for more than arrives, so it returns to here.
        if draw(st.booleans()) and (target := free_tank([n])) is not None:
            units[f"recycle{n}"] = {"model": "Splitter", "in": upstream, "flow": draw(flows)}
            target.append(f"recycle{n}.side")
            upstream = f"recycle{n}"
    if (target := free_tank(range(count))) is not None:
        units["recycle"] = {"model": "Splitter", "in": upstream, "flow": draw(flows)}
        target.append("recycle.side")
        upstream = "recycle"
    for n in range(count):
        units[f"tank{n}"]["in"] += feeds[n]
    units["settler"]["in"] = upstream
    units["effluent"] = {"model": "Effluent", "in": "settler"}
    for unit in units.values():
        if "V" in unit:
            unit["S_I_start"] = draw(st.floats(0, 200))
    order = draw(st.permutations(list(units)))
    return {name: units[name] for name in order}


@settings(max_examples=20, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(layouts())
def test_water_and_tracer_are_conserved(tmp_path, units):
    layers = [f"settler.S_I_{n + 1}" for n in range(LAYERS)]
    head = {"step": "30 s", "duration": "6 h", "start": "given", "record": ["*", *layers]}
    table = run_text(tmp_path, dumps(head | {"components": units})).timeseries

    leaving = ("effluent.", "settler.waste_")
    assert sum(table[f"{p}Q"] for p in leaving).to_numpy() == pytest.approx(table["influent.Q"])
    held = table[layers].sum(axis=1) * units["settler"]["A"] * 4 / LAYERS
    held += sum(unit["V"] * table[f"{name}.S_I"] for name, unit in units.items() if "V" in unit)
    net = table["influent.Q"] * 30 - sum(table[f"{p}Q"] * table[f"{p}S_I"] for p in leaving)
    gain = np.trapezoid(net, table["time_d"])
    assert held.iloc[-1] - held.iloc[0] == pytest.approx(gain, abs=1e-4 * held.iloc[0])


def test_johannesburg_denitrifies_its_return_sludge():
    result = flocsim.run("johannesburg", **QUICK)
    mean = result.timeseries.mean()
    assert mean["sludge_tank.S_NO"] < mean["settler.return_S_NO"] / 2
    assert mean["reactor1.S_NO"] < 1
    assert not result.warnings


def test_settler_of_another_shape():
    shape = {"settler.layers": 4, "settler.feed_layer": 2, "settler.A": 2000}
    end = flocsim.run("bsm1-steady", set=shape).timeseries.iloc[-1]
    leaving = sum(end[f"settler.{p}Q"] * end[f"settler.{p}TSS"] for p in ("", "return_", "waste_"))
    assert leaving == pytest.approx(end["recycle.Q"] * end["recycle.TSS"], rel=1e-6)
    assert end["settler.waste_TSS"] == pytest.approx(end["settler.TSS_4"])
