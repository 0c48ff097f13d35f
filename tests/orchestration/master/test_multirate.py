"""Small FMUs that take steps of their own."""

import flocsim
from support import QUICK, largest_tank_error, write_scenario

# A reading that is held, a loop inside a fast group, a group that only watches, and fast noise.
AWKWARD = """
    base = "bsm1-closed-loop"
    duration = "6 h"
    [components]
    nitrate_sensor.kind = "B1"
    flutter = { model = "Noise", sigma = 20, interval = "7 s" }
    half = { model = "Gain", u = ["oxygen_control", "flutter", "back"], K = 1 }
    back = { model = "Gain", u = "half", K = -1 }
    double = { model = "Gain", u = "half", K = 2, minimum = 0 }
    aerator.u = "double"
    watcher = { model = "Sensor", kind = "B0", u = "reactor1.S_NH", maximum = 50 }
"""


def test_each_control_loop_is_a_group_with_its_noise():
    with flocsim.Simulation("bsm1-closed-loop", **QUICK) as plant:
        plant.advance(plant.steps_left)
        master = plant._plant.master
        assert sorted(group.names for group in master.schedule.fast) == [
            ["nitrate_sensor_noise", "nitrate_sensor", "nitrate_control", "recycle_pump"],
            ["oxygen_sensor_noise", "oxygen_sensor", "oxygen_control", "aerator"],
        ]
        assert master.effort().steps < 2.5 * 1440  # one rate for all takes 4.5 a minute


def test_plant_steps_over_fast_noise_and_stays_accurate(tmp_path):
    file = write_scenario(tmp_path, AWKWARD)
    exact = flocsim.run(file, warmup=[], set={"tolerance": 1e-6})
    result = flocsim.run(file, warmup=[])
    assert result.summary["master"]["substeps"] < 6 * 3600 / 7
    assert largest_tank_error(result, exact) < 0.01
    assert (result.timeseries["watcher.y"] - exact.timeseries["watcher.y"]).abs().max() < 0.01
    assert not result.summary["master"]["substeps_over_tolerance"]


def test_restoring_repeats_fast_groups_bit_for_bit(tmp_path):
    with flocsim.Simulation(write_scenario(tmp_path, AWKWARD), warmup=[]) as plant:
        plant.advance(3)
        snapshot = plant.snapshot()
        plant.advance(8)
        first = plant.score().timeseries
        plant.set({"oxygen_control.setpoint": 1.0})
        assert plant.read("oxygen_control.y") < first["oxygen_control.y"].iloc[-1] - 24
        plant.advance(5)
        plant.restore(snapshot)
        plant.advance(8)
        assert plant.score().timeseries.equals(first)
