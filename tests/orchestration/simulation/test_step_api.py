import pytest

import flocsim
from support import QUICK, run_text


@pytest.fixture(params=[False, True], ids=["co-simulated", "fused"])
def plant(request):
    with flocsim.Simulation("bsm1-open-loop", fused=request.param, **QUICK) as simulation:
        yield simulation


def test_setting_an_input_equals_a_step_in_the_scenario(plant, tmp_path):
    plant.advance(24)
    plant.set({"reactor5.KLa": 200})
    assert (plant.time, plant.read("reactor5.KLa"), plant.steps_left) == (0.25, 200, 72)
    plant.advance(72)

    text = """
        base = "bsm1-open-loop"
        components.reactor5.KLa = "air"
        components.air = { model = "Step", at = "6 h", before = 84, after = 200 }
    """
    stepped = plant.score()
    expected = run_text(tmp_path, text, fused=stepped.summary["fused"], **QUICK)
    assert stepped.timeseries["reactor5.KLa"].equals(expected.timeseries["reactor5.KLa"])
    assert stepped.indices == pytest.approx(expected.indices, rel=1e-3)


def test_read_gives_what_is_recorded(plant):
    plant.advance(5)
    last = plant.score().timeseries.iloc[-1]
    for name in ("influent.Q", "reactor2.S_NO", "effluent.TN", "settler.Qw"):
        assert plant.read(name) == pytest.approx(last[name], rel=1e-12)
    assert plant.read("reactor3.in_S_NO") == plant.read("reactor2.S_NO")


def test_restoring_repeats_the_run_bit_for_bit(plant):
    plant.advance(10)
    snapshot = plant.snapshot()
    plant.advance(20)
    first = plant.score()
    plant.reset()
    plant.set({"settler.Qw": 900, "reactor1.mu_H": 2})
    plant.advance(50)
    plant.restore(snapshot)
    plant.advance(20)
    assert plant.score().timeseries.equals(first.timeseries)
    assert first.summary["partial"]


def test_failure_can_be_undone(plant):
    snapshot = plant.snapshot()
    plant.set({"settler.Qw": 30000})
    with pytest.raises(flocsim.PartialRunError, match=r"settler.*Qr \+ Qw"):
        plant.advance()
    with pytest.raises(flocsim.RunError, match="restore a snapshot"):
        plant.advance()
    plant.restore(snapshot)
    plant.advance(96)
    assert not plant.score().summary["partial"]


@pytest.mark.parametrize(
    ("values", "complaint"),
    [
        ({"reactor2.in_Q": 1}, "driven by reactor1.Q"),
        ({"reactor2.S_O": 1}, "cannot be set"),
        ({"reactor2.S_O_start": 1}, "cannot be set"),
        ({"influent.Q": 1}, "cannot be set"),
        ({"reactor5.KLa": 50, "reactor2.KLa": -1}, "must be at least 0"),
        ({"reactor2.KLa": None}, "reactor2.KLa"),
        ({"reactor2.kla": 1}, "Did you mean 'KLa'"),
    ],
)
def test_refused_values_change_nothing(values, complaint):
    with flocsim.Simulation("bsm1-open-loop", **QUICK) as plant:
        with pytest.raises(flocsim.InputError, match=complaint):
            plant.set(values)
        assert plant.read("reactor5.KLa") == 84


def test_parameter_of_a_python_block_is_fixed():
    with flocsim.Simulation("bioreactor-pi") as plant:
        with pytest.raises(flocsim.InputError, match="cannot be set"):
            plant.set({"controller.kp": 1})
        plant.advance()


def test_misuse_is_refused(plant):
    with pytest.raises(flocsim.InputError, match="96 are left"):
        plant.advance(97)
    snapshot = plant.snapshot()
    plant.reset(seed=1)
    with pytest.raises(flocsim.InputError, match="before a reset"):
        plant.restore(snapshot)
    plant.close()
    with pytest.raises(flocsim.InputError, match="closed"):
        plant.advance()
