import pytest

from fmus.errors import InputError
from orchestration.identification.hybrid.cascade import plant_of
from orchestration.scenario.system import load_system


def test_a_cascade_of_five_is_read_through_its_sensors_and_actuators():
    system = load_system("bsm1-closed-loop", set={"parameters.T": 12})
    plant = plant_of(system, figures=["Qa"])
    assert [tank["V"] for tank in plant["tanks"]] == [1000, 1000, 1333, 1333, 1333]
    assert plant["tanks"][3] == {"V": 1333, "KLa": 240, "T": 12}
    assert plant["tanks"][4] == {"V": 1333, "oxygen": 2, "KLa_max": 360, "T": 12}
    assert plant["settler"]["Qw"] == 385


def test_hybrid_cascade_tells_its_model_the_true_sizes():
    told = load_system("hybrid-cascade").components["hybrid"].options
    plant = plant_of(load_system("ao-plant"), figures=[])
    assert plant["tanks"] == told["tanks"]
    assert plant["Qa"] == pytest.approx(told["Qa"])
    assert plant["settler"] == pytest.approx(told["settler"] | {"layers": 10, "feed_layer": 5})


@pytest.mark.parametrize(
    ("scenario", "changes", "message"),
    [
        ("bsm1-closed-loop", {}, "recycle.flow varies"),
        ("ao-plant", {"oxygen_control.measurement": "reactor1.S_O"}, "must be a number, or come"),
        (
            "ao-plant",
            {
                "reactor1.in": ["influent", "recycle.side"],
                "reactor2.in": ["reactor1", "settler.return"],
            },
            "all recycles entering the first tank",
        ),
    ],
)
def test_other_layouts_are_refused(scenario, changes, message):
    with pytest.raises(InputError, match=message):
        plant_of(load_system(scenario, set=changes), figures=[])
