"""BSM2Plant, in two hosts that are not ours."""

import fmpy
import numpy as np
import pytest
from fmpy.validation import validate_fmu

import flocsim
from support.hosts.importers import fmpy_co_simulation, trajectories

pytestmark = pytest.mark.slow
NAMES = ["effluent_S_NH", "effluent_S_NO", "digester_pH", "digester_CH4", "dewatering_cake_Q"]


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    (file,) = flocsim.build("BSM2Plant", out=tmp_path_factory.mktemp("plant"))
    return file


def test_plant_is_valid_and_rests_at_the_published_state_in_fmpy_and_libcosim(plant):
    assert validate_fmu(str(plant)) == []
    job = {"file": plant, "step": 43_200, "steps": 4, "names": NAMES}
    published = np.tile([0.15845, 9.1948, 7.2631, 1065.3523, 9.5821], (4, 1))
    assert np.array(fmpy_co_simulation(**job)) == pytest.approx(published, rel=1e-4)
    assert trajectories("libcosim", [job])[0] == pytest.approx(published, rel=1e-4)


def test_plant_answers_cold_rain_in_fmpy_as_the_scenario_does(plant):
    found = fmpy.simulate_fmu(
        str(plant),
        stop_time=86_400,
        output_interval=900,
        start_values={"in_Q": 65_000, "in_T": 9},
        output=NAMES,
    )
    with flocsim.Simulation("bsm2-steady", set={"tolerance": 1e-4} | _steps(Q=65_000, T=9)) as run:
        run.advance(run.steps_left)
        expected = [run.read(name.replace("_", ".", 1)) for name in NAMES]
    assert expected[0] > 5
    assert [found[name][-1] for name in NAMES] == pytest.approx(expected, rel=1e-3)


def _steps(**after):
    before = {"Q": 20_648.361, "T": 14.85808}
    step = {"model": "Step", "at": "0 s"}
    tables = {f"components.{n}": step | {"before": before[n], "after": after[n]} for n in after}
    return tables | {f"bypass.in_{name}": name for name in after}
