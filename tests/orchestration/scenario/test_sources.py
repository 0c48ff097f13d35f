import numpy as np
import pytest

import flocsim
from support import run_text

NOISY = """
    step = "1 min"
    duration = "2 d"
    [components]
    influent = { model = "Influent", data = "constant" }
    first = { model = "Sensor", u = 5 }
    second = { model = "Sensor", u = 5 }
"""


def test_sensor_noise_has_its_size_and_its_own_seeded_stream(tmp_path):
    table = run_text(tmp_path, NOISY).timeseries
    assert table["first.y"].std() == pytest.approx(0.025 * 10, rel=0.05)
    assert abs(table["first.y"].corr(table["second.y"])) < 0.1
    assert run_text(tmp_path, NOISY).timeseries.equals(table)
    assert not run_text(tmp_path, NOISY, seed=1).timeseries["first.y"].equals(table["first.y"])
    warmed = run_text(tmp_path, NOISY, warmup=["dry"]).timeseries
    assert warmed["first.y"].to_numpy() == pytest.approx(table["first.y"])


def test_noise_file_repeats_and_further_sensors_get_seeded_noise(tmp_path):
    (tmp_path / "noise.csv").write_text("time [min],n\n0,1\n2,-1\n4,3\n")
    table = run_text(tmp_path, NOISY, set={"noise": tmp_path / "noise.csv"}).timeseries
    assert table["first.noise"][:8].tolist() == pytest.approx([1, 0, -1, 1] * 2)
    assert table["second.noise"].std() == pytest.approx(1, rel=0.05)


def test_warm_ups_run_in_turn_before_the_recording():
    both = flocsim.run("bsm1-open-loop", warmup=["rain"], influent="dry", set={"duration": "1 d"})
    rain = flocsim.run("bsm1-open-loop", warmup=[], influent="rain")
    assert both.timeseries["time_d"][0] == 0
    assert both.timeseries["reactor5.X_BA"][0] == pytest.approx(
        rain.timeseries["reactor5.X_BA"].iloc[-1], rel=1e-5
    )


def test_steady_state_takes_the_flow_weighted_mean_of_the_users_influent(tmp_path):
    names = "S_I,S_S,X_I,X_S,X_BH,S_NH,S_ND,X_ND"
    rows = [f"0,1000{',10' * 8}", f"1,3000{',50' * 8}"]
    (tmp_path / "in.csv").write_text("\n".join([f"time [d],Q,{names}", *rows]))
    text = """
        [components]
        influent = { model = "Influent", data = "in.csv", flow_factor = 2, X_I = 7 }
        tank = { model = "Tank", in = "influent" }
    """
    table = run_text(tmp_path, text).timeseries
    assert (table["tank.S_I"][0], table["tank.X_I"][0]) == pytest.approx((40, 7))
    assert table["tank.Q"].to_numpy() == pytest.approx(np.linspace(2000, 6000, 97))
