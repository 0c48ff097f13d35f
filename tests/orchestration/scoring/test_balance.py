"""The mass balances close where they should, and show a gap where matter is made up."""

import pytest

import flocsim


def gaps(result):
    return {name: gap for name, gap in result.indices.items() if name.startswith("balance_gap")}


@pytest.mark.parametrize("biology", ["ASM1", "ASM2d", "ASM3"])
def test_balances_close_at_rest_with_dosed_carbon(biology):
    changes = {"biology": biology, "reactor1.Q_carbon": 2, "duration": "1 h"}
    found = gaps(flocsim.run("bsm1-steady", set=changes))
    assert len(found) == (3 if biology == "ASM2d" else 2)
    assert list(found.values()) == pytest.approx([0] * len(found), abs=1e-3)


def test_balances_count_what_the_plant_gains_in_half_a_day():
    # The usual settler gives all its solids the feed's make-up at once, which keeps no balance.
    changes = {"duration": "12 h", "step": "1 min", "settler.each_particulate": True}
    result = flocsim.run("bsm1-open-loop", warmup=[], set=changes)
    assert list(gaps(result).values()) == pytest.approx([0, 0], abs=2e-3)


def test_ammonia_that_appears_in_a_pipe_shows_as_a_gap():
    result = flocsim.run("bsm1-steady", set={"effluent.in_S_NH": 11.7333, "duration": "1 h"})
    # 10 g/m3 more than the settler's 1.7333, in 18,061 m3/d, against 1,003.9 kg/d that enter.
    assert gaps(result)["balance_gap_percent_N"] == pytest.approx(-100 * 180.61 / 1003.9, rel=1e-3)
