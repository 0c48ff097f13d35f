"""Algebraic loops, against their solutions on paper."""

import numpy as np
import pytest

import flocsim
from support import largest_tank_error, run_text, write_scenario

FEEDBACK = """
    duration = "6 h"
    time_unit = "h"
    start = "given"
    [components]
    r = {{ model = "Table", times = ["0 h", "3 h", "3 h", "6 h"], values = [0, 3, -4, 2] }}
    wave = {{ model = "Sine", period = "2 h" }}
    a = {{ model = "Gain", u = ["r", "wave", "back"], {keys} }}
    back = {{ model = "Gain", u = "a", K = {gain} }}
"""


@pytest.mark.parametrize("gain", [0.005, 0.9, -50, 3])
def test_linear_loop_has_no_lag(tmp_path, gain):
    result = run_text(tmp_path, FEEDBACK.format(keys="K = 1", gain=gain))
    table = result.timeseries
    expected = (table["r.y"] + table["wave.y"]) / (1 - gain)
    assert table["a.y"].to_numpy() == pytest.approx(expected, abs=1e-6)
    assert not result.warnings


def test_strong_loop_with_limits(tmp_path):
    keys = "K = 100, minimum = -1, maximum = 1"
    table = run_text(tmp_path, FEEDBACK.format(keys=keys, gain=-1)).timeseries
    expected = np.clip((table["r.y"] + table["wave.y"]) * 100 / 101, -1, 1)
    assert table["a.y"].to_numpy() == pytest.approx(expected, abs=1e-6)


def test_loop_that_loses_its_solution_stops_the_run(tmp_path):
    with flocsim.Simulation(
        write_scenario(tmp_path, FEEDBACK.format(keys="K = 1", gain=0.5))
    ) as plant:
        plant.advance(3)
        plant.set({"back.K": 1})
        with pytest.raises(flocsim.RunError, match=r"algebraic loop: .*back\.y.*at 45 min"):
            plant.advance()


def test_recycle_by_share_equals_the_pumped_one(tmp_path):
    plant = """
        base = "bsm1-open-loop"
        duration = "1 d"
        start = "given"
        [components]
    """
    by_share = 'recycle = { model = "RatioSplitter", in = "reactor5", share = 0.6 }'
    pumped = """
        recycle.flow = "pump"
        pump = { model = "Gain", u = "influent.Q", K = 1.5, offset = 27669 }
    """
    results = [run_text(tmp_path, plant + text, warmup=[]) for text in (by_share, pumped)]
    table = results[0].timeseries
    assert table["reactor1.Q"].to_numpy() == pytest.approx((table["influent.Q"] + 18446) / 0.4)
    assert largest_tank_error(*results) < 0.01
