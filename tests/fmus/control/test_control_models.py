"""One fused scenario holds every case, since each distinct FMU must be compiled."""

import numpy as np
import pytest

from support import run_text

KINDS = ("A", "B0", "B1", "C0", "C1", "D")
SCENARIO = """
step = "6 s"
duration = "2 h"
time_unit = "h"
noise = "off"
tolerance = 1e-5

[components]
jump = { model = "Step", at = "1 min", after = 5 }
ramp = { model = "Table", times = ["0 h", "2 h"], values = [0, 8] }
failure = { model = "Step", at = "1 h" }
aim = { model = "Step", at = "1 h", before = 10, after = -1 }
stuck = { model = "Sensor", u = "ramp", freeze = "failure" }
drifting = { model = "Sensor", u = 5, bias = "ramp" }
valve = { model = "Actuator", u = "jump" }
pump = { model = "Actuator", u = "jump", order = 1, T90 = "600 s" }
wave = {model = "Sine", amplitude = 3, period = "1 h", offset = 10, dead_zone = 1, saturation = 1.5}
doubled = { model = "Gain", u = ["ramp", 1], K = 2, maximum = 12 }
pi = {model = "PI", setpoint = "aim", measurement = 0, Ti = "6 min", Tt = "1 min", maximum = 20}
""" + "".join(f'{kind} = {{ model = "Sensor", kind = "{kind}", u = "jump" }}\n' for kind in KINDS)


@pytest.fixture(scope="module")
def signals(tmp_path_factory):
    table = run_text(tmp_path_factory.mktemp("control"), SCENARIO, fused=True).timeseries
    return table.set_index(np.round(table["time_h"] * 60, 6))


@pytest.mark.parametrize(
    ("name", "T90"), [("A", 1), ("B0", 10), ("C0", 20), ("valve", 4), ("pump", 10)]
)
def test_response_reaches_90_percent_in_its_time(signals, name, T90):
    assert signals[f"{name}.y"][1 + T90] == pytest.approx(0.9 * 5, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "source", "period"), [("B1", "B0.y", 5), ("C1", "C0.y", 5), ("D", "jump.y", 30)]
)
def test_sampled_sensor_holds_what_its_continuous_twin_read(signals, name, source, period):
    last_sample = signals.index // period * period
    assert signals[f"{name}.y"].to_numpy() == pytest.approx(
        signals[source][last_sample].to_numpy(), abs=1e-6
    )


def test_frozen_sensor_sticks(signals):
    assert signals["stuck.y"][60.0] == pytest.approx(4, abs=0.05)
    assert np.ptp(signals["stuck.y"].loc[60.0:]) == 0


def test_drift_is_added_up_to_the_top_of_the_range(signals):
    assert signals["drifting.y"].to_numpy() == pytest.approx(np.minimum(5 + signals["ramp.y"], 10))


def test_sine_has_dead_zone_and_saturation(signals):
    wave = 3 * np.sin(2 * np.pi * signals["time_h"])
    expected = 10 + np.sign(wave) * np.clip(np.abs(wave) - 1, 0, 1.5)
    assert signals["wave.y"].to_numpy() == pytest.approx(expected)


def test_list_at_an_input_adds_up(signals):
    assert signals["doubled.y"].to_numpy() == pytest.approx(
        np.minimum(2 * signals["ramp.y"] + 2, 12)
    )


def test_pi_does_not_wind_up(signals):
    # At rest on its limit, the integral is 20 - K e + K e Tt / Ti.
    assert signals["pi.y"][59.0] == 20
    assert signals["pi.y"][60.0] == pytest.approx(-1 + 20 - 10 + 10 / 6, rel=1e-6)
    assert signals["pi.y"][66.0] == pytest.approx(signals["pi.y"][60.0] - 1, rel=1e-6)
