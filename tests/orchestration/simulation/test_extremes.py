"""A plant far from its design either runs, or stops with a reason."""

import numpy as np
import pytest

import flocsim

NO_PUMPS = {"settler.Qw": 0, "settler.Qr": 0, "recycle.flow": 0}
CASES = {
    "no flow at all": {"influent.Q": 0, **NO_PUMPS},
    "no aeration": {f"reactor{n}.KLa": 0 for n in (3, 4, 5)},
    "washed out": {"settler.Qr": 0, "influent.X_BH": 0},
    "overloaded settler": {"settler.A": 50},
    "no waste": {"settler.Qw": 0},
    "tenfold flow": {"influent.flow_factor": 10},
    "tenfold strength": {"influent.S_S": 695, "influent.X_S": 2023, "influent.S_NH": 316},
    "tiny tank": {"reactor3.V": 0.01},
}


@pytest.mark.parametrize("start", ["steady", "given"])
@pytest.mark.parametrize("fused", [False, True], ids=["co-simulated", "fused"])
@pytest.mark.parametrize("case", CASES)
def test_extreme_plant_runs_to_finite_values(case, fused, start):
    values = CASES[case] | {"duration": "12 h", "start": start}
    result = flocsim.run("bsm1-open-loop", warmup=[], set=values, fused=fused)
    assert np.isfinite(result.timeseries).all(axis=None)
    assert result.timeseries.filter(regex=r"reactor\d\.(S_O|S_NO|X_)").min(axis=None) > -1e-2


def test_no_influent_under_running_pumps_stops_with_the_reason():
    with pytest.raises(flocsim.InputError, match=r"settler: Qr \+ Qw is more than"):
        flocsim.run("bsm1-open-loop", set={"influent.Q": 0})


def test_solver_that_fails_is_named():
    values = {"start": "given", "reactor2.mu_H": 1e300}
    with pytest.raises(flocsim.RunError, match="reactor2"):
        flocsim.run("bsm1-open-loop", warmup=[], set=values)
