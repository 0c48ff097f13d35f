import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat
from scipy.linalg import expm

import flocsim
from support import command, write_scenario

INPUTS = ["reactor5.KLa", "recycle.flow", "settler.Qw", "reactor3.T"]
OUTPUTS = ["reactor5.S_O", "reactor2.S_NO", "effluent.S_NH", "effluent.TSS"]


@pytest.fixture(scope="module")
def linear():
    return flocsim.linearize("bsm1-steady", INPUTS, OUTPUTS)


def at_rest(values):
    result = flocsim.run("bsm1-steady", set={"duration": "15 min", **values})
    return result.timeseries[OUTPUTS].to_numpy()[0]


def test_it_is_stable_and_its_gains_are_those_between_two_steady_states(linear):
    assert linear.is_stable
    assert linear.warnings == []
    assert linear.y0 == pytest.approx(at_rest({}))
    for name, u, gains in zip(INPUTS, linear.u0, linear.steady_gains.T, strict=True):
        between = (at_rest({name: 1.002 * u}) - at_rest({name: 0.998 * u})) / (0.004 * u)
        assert gains == pytest.approx(between, rel=0.01)


@pytest.mark.parametrize("Qw", [300, 350, 420, 500])
def test_rounding_never_picks_the_settlers_unstable_branch(Qw):
    model = flocsim.linearize("bsm1-steady", "influent.Q", "effluent.TSS", set={"settler.Qw": Qw})
    assert model.is_stable
    assert model.warnings == []


def test_step_response_is_that_of_a_small_step_of_the_plant(linear):
    values = {"duration": "2 d", "tolerance": 1e-6}
    with flocsim.Simulation("bsm1-steady", set=values) as plant:
        plant.set({"reactor5.KLa": 84.5})
        plant.advance(plant.steps_left)
        series = plant.score().timeseries[::8]
    rest = np.linalg.solve(linear.A, linear.B[:, 0])
    predicted = np.array([linear.C @ (expm(linear.A * t) @ rest - rest) for t in series["time_d"]])
    simulated = (series[OUTPUTS].to_numpy() - linear.y0) / 0.5
    assert (np.abs(predicted - simulated).max(axis=0) < 0.02 * np.abs(simulated).max(axis=0)).all()


def test_a_closed_loop_holds_its_set_point_and_can_be_opened():
    closed = flocsim.linearize("bsm1-closed-loop", "oxygen_control.setpoint", "reactor5.S_O")
    assert closed.steady_gains == pytest.approx(1)
    opened = flocsim.linearize("bsm1-closed-loop", "reactor5.KLa", "reactor5.S_O,reactor5.KLa")
    assert opened.is_stable
    assert opened.notes == ["Opened the connection from aerator.y to reactor5.KLa."]
    assert "oxygen_control.integral" not in opened.states
    assert (opened.y0[0], opened.D[1, 0]) == pytest.approx((2, 1))


def test_time_is_in_the_scenarios_unit(linear):
    hourly = flocsim.linearize("bsm1-steady", INPUTS, OUTPUTS, set={"time_unit": "h"})
    np.testing.assert_allclose(24 * hourly.A, linear.A, rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(24 * hourly.B, linear.B, rtol=1e-9, atol=1e-9)


def test_a_signal_on_a_limit_and_a_block_are_warned_of(tmp_path):
    text = 'components.pi = { model = "PI", setpoint = 9, measurement = 0, maximum = 1 }'
    saturated = flocsim.linearize(write_scenario(tmp_path, text), "pi.minimum", "pi.y")
    assert "pi.minimum has no effect" in saturated.warnings[0]
    with_block = flocsim.linearize("bsm1-mpc", "reactor5.KLa", "reactor5.S_O")
    assert any("is a sampled block" in warning for warning in with_block.warnings)
    with pytest.raises(flocsim.RunError, match="cannot linearise bioreactor-pi: no steady state"):
        flocsim.linearize("bioreactor-pi", "plant.F_R", "plant.X_R")


@pytest.mark.parametrize(
    ("inputs", "outputs", "complaint"),
    [
        ("reactor5.kla", "reactor5.S_O", "inputs: .*Did you mean 'KLa'"),
        ("reactor5.S_O", "reactor5.S_O", "is no input, parameter or signal"),
        ("reactor5.KLa,reactor5.KLa", "reactor5.S_O", "each once"),
        ("reactor5.KLa", "influent.Q", "has no equations"),
    ],
)
def test_wrong_names_are_refused(inputs, outputs, complaint):
    with pytest.raises(flocsim.InputError, match=complaint):
        flocsim.linearize("bsm1-steady", inputs, outputs)


def test_files_hold_the_arrays_and_the_names(linear, tmp_path):
    ends = ("--inputs", ",".join(INPUTS), "--outputs", ",".join(OUTPUTS))
    assert command("linearize", "bsm1-steady", *ends, "--out", tmp_path / "m.mat").returncode == 0
    matlab = loadmat(tmp_path / "m.mat", simplify_cells=True)
    for stored in (matlab, np.load(linear.save(tmp_path / "m.npz"), allow_pickle=False)):
        assert stored["B"] == pytest.approx(linear.B)
        assert (list(stored["outputs"]), stored["time_unit"]) == (OUTPUTS, "d")
    with pytest.raises(flocsim.InputError, match=r"Name a \.mat or an \.npz"):
        linear.save(tmp_path / "m.csv")


@pytest.mark.slow
def test_the_example_designs_a_controller_that_holds_the_oxygen(capsys):
    pytest.importorskip("control")
    runpy.run_path(str(Path(flocsim.__file__).parents[1] / "examples" / "design_controller.py"))
    _, designed = map(float, re.findall(r"off by ([\d.]+)", capsys.readouterr().out))
    assert designed < 0.3
