"""The built-in year against BSM2's official influent."""

import numpy as np
import pytest

from fmus.benchmark import bsm2
from fmus.benchmark.official import LAYOUTS
from fmus.benchmark.year import year_series


@pytest.fixture(scope="module")
def official():
    time_d, *columns = np.loadtxt(bsm2.influent_file(), delimiter=",", usecols=range(17)).T
    return time_d, dict(zip((*LAYOUTS[16], "T"), columns, strict=True))


def test_year_follows_the_official_temperature_and_daily_loads(official):
    (time_d, theirs), (own_time, own) = official, year_series()
    assert own_time == pytest.approx(time_d, abs=1e-4)
    assert np.abs(own["T"] - theirs["T"]).max() < 0.01
    for name in ("S_S", "X_S", "S_NH"):
        loads = [c[name] * c["Q"] for c in (own, theirs)]
        assert loads[0].mean() == pytest.approx(loads[1].mean(), rel=0.02)
        assert np.corrcoef(*loads)[0, 1] > 0.9
    assert (own["Q"] > 60_000).any()


def test_only_the_official_influent_counts_as_official(official):
    time_d, columns = official
    assert bsm2.is_official(time_d, columns)
    assert not bsm2.is_official(time_d, columns | {"T": columns["T"] + 0.01})
    assert not bsm2.is_official(*year_series())
