"""What runs after what: algebraic loops, and sampled blocks."""

import numpy as np
import pytest

import flocsim
from support import run_text, write_scenario


@pytest.mark.parametrize("fused", [False, True])
def test_algebraic_loop_is_refused_by_name(tmp_path, fused):
    text = """
        start = "given"
        [components]
        a = { model = "Gain", u = "b" }
        b = { model = "Gain", u = "a" }
    """
    with pytest.raises(flocsim.FlocsimError, match=r"algebraic loop: \w\.y -> \w\.y -> \w\.y"):
        run_text(tmp_path, text, fused=fused)


def test_block_acts_without_delay_at_its_own_period(tmp_path):
    code = """
        class Copy:
            inputs = {"u": ""}
            outputs = {"y": ""}

            def sample(self, t, u):
                return {"y": u.u}
    """
    write_scenario(tmp_path, code, "copy_block.py")
    text = """
        step = "1 min"
        duration = "30 min"
        time_unit = "h"
        start = "given"
        [components]
        second = { block = "copy_block.py:Copy", u = "doubled", period = "2 min" }
        doubled = { model = "Gain", u = "first", K = 2 }
        first = { block = "copy_block.py:Copy", u = "clock", period = "3 min" }
        clock = { model = "Table", times = ["0 min", "30 min"], values = [0, 30] }
    """
    table, minutes = run_text(tmp_path, text).timeseries, np.arange(31)
    assert table["first.y"].to_numpy() == pytest.approx(minutes // 3 * 3)
    assert table["second.y"].to_numpy() == pytest.approx(2 * ((minutes // 2 * 2) // 3 * 3))


def test_interrupt_inside_a_block_stays_an_interrupt(tmp_path):
    code = """
        class Interrupted:
            outputs = {"y": ""}

            def sample(self, t, u):
                raise KeyboardInterrupt
    """
    write_scenario(tmp_path, code, "interrupted.py")
    with pytest.raises(KeyboardInterrupt):
        run_text(tmp_path, 'components.a.block = "interrupted.py:Interrupted"', warmup=[])
