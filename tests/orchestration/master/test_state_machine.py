"""The master's work, done on an FMU that refuses every call which the standard forbids."""

import numpy as np
import pytest

import flocsim
from orchestration.master.importing.archive import unpack
from orchestration.master.instance import Instance
from orchestration.master.package import read_package
from support import run_text, write_scenario

HEAD = """
    duration = "4 h"
    time_unit = "h"
    start = "given"
    [components]
    ramp = { model = "Table", times = ["0 h", "4 h"], values = [0, 4] }
"""
CO_SIMULATION = pytest.mark.parametrize("kind", ["cs"])


def lag(keys, name="a"):
    return f'{name} = {{ fmu = "strict.fmu", {keys} }}\n'


def ramp_response(table):
    return (table["time_h"] - 1 + np.exp(-table["time_h"])).to_numpy()


@CO_SIMULATION
def test_the_strict_fmu_catches_a_careless_importer(strict, tmp_path):
    strict()
    instance = Instance("a", read_package(unpack(tmp_path / "strict.fmu")))
    instance.enter_initialization(0, 1e-6)
    instance.exit_initialization()
    instance.set({"u": 1})
    with pytest.raises(flocsim.RunError, match="a did not give x"):
        instance.get("x")
    instance.close()
    assert "after a set" in (tmp_path / "offences.txt").read_text()
    (tmp_path / "offences.txt").write_text("")


@pytest.mark.parametrize("habits", ["", "forgetful", "nan", "wrong"])
def test_chain_follows_a_ramp(strict, tmp_path, habits):
    strict(habits)
    text = HEAD + lag('u = "ramp", small = 0') + lag('u = "a.x", small = "a.hours"', "b")
    result = run_text(tmp_path, text)
    table, t = result.timeseries, result.timeseries["time_h"].to_numpy()
    assert table["a.x"].to_numpy() == pytest.approx(ramp_response(table), abs=2e-3)
    assert table["b.x"].to_numpy() == pytest.approx(t - 2 + (t + 2) * np.exp(-t), abs=2e-3)
    assert table["a.hours"].tolist() == list(np.floor(t))
    assert result.summary["master"]["substeps"] < 1000
    assert not [warning for warning in result.warnings if "standard" in warning]


def test_feedback_through_our_own_controller(strict, tmp_path):
    strict()
    control = 'c = { model = "Gain", u = "a.x", K = -9, offset = 10 }\n'
    table = run_text(tmp_path, HEAD + control + lag('u = "c"')).timeseries
    assert table["a.x"].to_numpy() == pytest.approx(1 - np.exp(-10 * table["time_h"]), abs=3e-3)


def test_signal_drives_a_tunable_parameter(strict, tmp_path):
    strict()
    table = run_text(tmp_path, HEAD + lag('u = 1, k = "ramp"')).timeseries
    assert table["a.x"].to_numpy() == pytest.approx(ramp_response(table), abs=2e-3)
    with pytest.raises(flocsim.InputError, match=r"components\.a\.T"):
        run_text(tmp_path, HEAD + lag('u = 1, T = "ramp"'))


@pytest.mark.parametrize("keys", ["", ', sample_every = "30 min"'])
def test_step_api_sets_reads_and_returns(strict, tmp_path, keys):
    strict()
    with flocsim.Simulation(write_scenario(tmp_path, HEAD + lag("u = 0" + keys))) as plant:
        plant.advance(3)
        plant.set({"a.u": 2, "a.k": 1.5, "a.small": 7})
        assert (plant.read("a.u"), plant.read("a.x"), plant.read("a.der_x") >= 0) == (2, 0, True)
        snapshot = plant.snapshot()
        for _ in range(2):
            plant.advance(5)
            # A sampled one takes the values at 1 h, and shows the end of its period.
            assert plant.read("a.x") == pytest.approx(3 - 3 * np.exp(-1.5 if keys else -1.25), 1e-5)
            assert plant.score().timeseries["a.u"][3] == 2
            plant.restore(snapshot)
        with pytest.raises(flocsim.InputError, match=r"a\.T cannot be set"):
            plant.set({"a.T": 5})
        plant.reset()
        plant.advance(16)
        assert plant.read("a.x") == 0


@CO_SIMULATION
def test_discarded_step_is_shortened_though_no_signal_is_watched(strict, tmp_path):
    strict()
    table = run_text(tmp_path, HEAD + lag("u = 1, longest = 100")).timeseries
    assert table["a.x"].to_numpy() == pytest.approx(1 - np.exp(-table["time_h"]))
    strict("forgetful")
    with pytest.raises(flocsim.RunError, match=r"a stopped at 0 s.*shorter step cannot be tried"):
        run_text(tmp_path, HEAD + lag("u = 1, longest = 100"))


@pytest.mark.parametrize(("status", "habits"), [(3, ""), (3, "forgetful"), (4, "")])
def test_error_and_fatal_error_stop_the_calls(strict, tmp_path, status, habits):
    strict(habits)
    text = HEAD + lag(f"u = 1, fails_at = 4000, failure = {status}") + lag("u = 1", "b")
    with pytest.raises(flocsim.PartialRunError, match="a stopped at 1") as caught:
        run_text(tmp_path, text)
    assert len(caught.value.partial.timeseries) == 5
    assert len(run_text(tmp_path, HEAD + lag("u = 1")).timeseries) == 17


@pytest.mark.parametrize("end", [7200, 7500])
@pytest.mark.parametrize("habits", ["", "forgetful"])
def test_fmu_that_ends_the_simulation_leaves_a_whole_result(strict, tmp_path, end, habits):
    strict(habits)
    result = run_text(tmp_path, HEAD + lag(f'u = "ramp", ends_at = {end}'))
    table = result.timeseries
    assert table["time_h"].iloc[-1] == 2
    assert table["a.x"].to_numpy() == pytest.approx(ramp_response(table), abs=2e-3)
    assert f"a ended the simulation at {end / 3600:g} h" in result.warnings[-1]


@pytest.mark.parametrize("kind", ["me"])
def test_state_events_of_smooth_and_jumping_inputs(strict, tmp_path):
    strict()
    sources = """
        wave = { model = "Sine", amplitude = 1.2, period = "50 min" }
        jump = { model = "Step", at = "70 min", after = 2 }
    """
    text = HEAD + sources + lag('u = "wave"') + lag('u = "jump"', "b")
    table = run_text(tmp_path, text).timeseries
    first = np.arcsin(1 / 1.2) / (2 * np.pi) * 50
    assert table["a.crossings"].tolist() == list((60 * table["time_h"] - first) // 50 + 1)
    assert table["b.crossings"].tolist() == list(table["time_h"] > 70 / 60)


@pytest.mark.parametrize("gain", [0.5, -20])
def test_algebraic_loop_is_solved_or_warned_of(strict, tmp_path, kind, gain):
    strict()
    back = f'back = {{ model = "Gain", u = "a.y", K = {gain} }}\n'
    text = HEAD + back + lag('u = ["ramp", "back"]')
    if kind == "cs" and gain < -1:
        with pytest.raises(flocsim.RunError, match=r"algebraic loop: .*a\.y.*swings up"):
            run_text(tmp_path, text)
        return
    result = run_text(tmp_path, text)
    table = result.timeseries
    accuracy = 1e-6 if kind == "me" else 0.05
    assert table["a.y"].to_numpy() == pytest.approx(table["time_h"] / (1 - gain), abs=accuracy)
    assert any("algebraic loop" in warning for warning in result.warnings) == (kind == "cs")
