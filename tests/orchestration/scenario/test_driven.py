"""Signals on parameters, and formulas, in each way that a scenario can be run."""

import fmpy
import numpy as np
import pytest

import flocsim
from fmus.errors import InputError
from orchestration.scenario.system import load_system
from support import write_scenario

SCENARIO = """
    duration = "1 d"
    tolerance = 1e-5
    [components]
    influent = { model = "Influent", data = "constant", Q = 1000, S_I = 10 }
    level = { model = "Table", times = ["0 d", "1 d"], values = [1, 2] }
    volume = { model = "Formula", formula = "area * level.y", area = 500, unit = "m3" }
    tank = { model = "Tank", in = "influent", V = "volume", S_I_start = 0 }
    out = { model = "Effluent", in = "tank" }
"""


def exact(days):
    """dS/dt = Q / V (10 - S), with V = 500 (1 + t)."""
    return 10 * (1 - (1 + np.asarray(days)) ** -2.0)


@pytest.mark.parametrize("fused", [False, True])
def test_a_formula_drives_a_parameter(tmp_path, fused):
    table = flocsim.run(write_scenario(tmp_path, SCENARIO), fused=fused).timeseries
    assert table["tank.V"].to_numpy() == pytest.approx(500 * (1 + table["time_d"]))
    assert table["tank.S_I"].to_numpy() == pytest.approx(exact(table["time_d"]), abs=1e-3)


def test_another_host_gets_the_same_from_the_export(tmp_path):
    flocsim.export(write_scenario(tmp_path, SCENARIO), tmp_path / "plant.fmu")
    rows = fmpy.simulate_fmu(
        str(tmp_path / "plant.fmu"), output=["tank_S_I"], start_values={"volume_area": 500}
    )
    assert rows["tank_S_I"] == pytest.approx(exact(rows["time"] / 86400), abs=1e-3)


def test_another_constant_needs_no_other_model(tmp_path):
    scenario = write_scenario(tmp_path, SCENARIO)
    one, other = (load_system(scenario, set={"volume.area": n}).components for n in (1, 2))
    assert all(one[name].body is other[name].body for name in ("volume", "tank"))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"tank.S_I_start": "level"}, "cannot change during a run"),
        ({"volume.formula": "area * depth"}, "depth has no value"),
        ({"tank.V": "level", "level.values": [1, -2]}, "must be above 0 m3, not -2 as at 1 d"),
        ({"tank.V": "influent.Q"}, "Connect like with like"),
    ],
)
def test_what_cannot_be_driven_so_is_refused(tmp_path, values, message):
    with pytest.raises(InputError, match=message):
        load_system(write_scenario(tmp_path, SCENARIO), set=values)
