"""An overloaded digester, as an FMU in a scenario."""

import pytest
import tomlkit

from support import run_text
from support.bsm2 import RAW_SLUDGE, fed


def overloaded(folder, days, flows, alkalinities, **values):
    def table(levels):
        return {"model": "Table", "times": [f"{d} d" for d in days], "values": levels, "hold": True}

    feed = fed(RAW_SLUDGE) | {"in_Q": "flow", "in_S_ALK": "alkalinity"}
    components = {"flow": table(flows), "alkalinity": table(alkalinities)}
    components["digester"] = {"model": "Digester", **feed, **values}
    scenario = {"temperature": True, "duration": "200 d", "step": "6 h", "components": components}
    series = run_text(folder, tomlkit.dumps(scenario)).timeseries
    return series["digester.pH"].to_numpy(), series["digester.CH4"].to_numpy()


def test_digester_recovers_if_the_feed_stops_in_time(tmp_path):
    pH, methane = overloaded(tmp_path, [0, 5, 7, 30], [178, 1200, 0, 178], [7] * 4)
    assert pH.min() < 6.7
    assert (pH[-1], methane[-1]) == pytest.approx((pH[0], methane[0]), rel=1e-3)


@pytest.mark.parametrize(("dosed", "recovers"), [(7, False), (300, True)])
def test_soured_digester_recovers_only_with_alkali(tmp_path, dosed, recovers):
    days, flows = [0, 5, 10, 60], [178, 1200, 178, 178]
    pH, methane = overloaded(tmp_path, days, flows, [7, 7, dosed, 7], neutral_feed=1)
    assert pH.min() < 5.3
    if recovers:
        assert methane[-1] == pytest.approx(methane[0], rel=0.01)
    else:
        assert methane[-1] < 0.1 * methane[0]
