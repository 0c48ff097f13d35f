"""`flocsim build`, and the whole plant as one FMU."""

import re

import fmpy
import pytest
from typer.testing import CliRunner

import flocsim
from flocsim.cli import app
from support.hosts.instance import instance_of


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plant")
    (file,) = flocsim.build("BSM1Plant", out=folder, time_unit="d")
    return fmpy.extract(file, folder / "unpacked")


def test_the_plant_has_the_influent_and_the_handles_as_inputs(plant):
    variables = fmpy.read_model_description(plant).modelVariables
    inputs = {v.name: float(v.start) for v in variables if v.causality == "input"}
    assert len(inputs) == 14 + 2 * 5 + 3
    named = ["in_Q", "in_S_NH", "reactor5_KLa", "reactor1_Q_carbon", "recycle_flow", "settler_Qw"]
    assert [inputs[name] for name in named] == [18446, 31.56, 84, 0, 55338, 385]


def test_the_plant_rests_at_the_published_steady_state(plant):
    names = ["effluent_S_NH", "effluent_S_NO", "effluent_TSS", "reactor5_S_O"]
    published = [1.7333, 10.4152, 12.4969, 0.49094]  # Alex et al. (2008)
    with instance_of(plant) as unit:
        unit.start()
        assert [unit[name] for name in names] == pytest.approx(published, 1e-4)
        unit.step(14)
        assert [unit[name] for name in names] == pytest.approx(published, 1e-4)


@pytest.mark.slow
def test_the_plant_answers_a_change_as_the_scenario_does(plant):
    with instance_of(plant) as unit:
        unit.start(reactor5_KLa=200, reactor1_Q_carbon=2).step(0.5)
        answer = [unit["effluent_S_NH"], unit["reactor2_S_NO"]]
    with flocsim.Simulation("bsm1-open-loop", influent="constant", warmup=[]) as simulation:
        simulation.set({"reactor5.KLa": 200, "reactor1.Q_carbon": 2})
        simulation.advance(48)
        expected = [simulation.read("effluent.S_NH"), simulation.read("reactor2.S_NO")]
    assert answer == pytest.approx(expected, abs=0.005)


def test_the_command_writes_each_model_with_its_options(tmp_path):
    words = ["build", "Sum", "Splitter", "--option", "terms=3", "--out", str(tmp_path / "new")]
    assert CliRunner().invoke(app, words).exit_code == 0

    def inputs(name):
        variables = fmpy.read_model_description(tmp_path / "new" / name).modelVariables
        return [v.name for v in variables if v.causality == "input"]

    assert inputs("Sum.fmu") == ["u1", "u2", "u3"]
    assert inputs("Splitter.fmu")[-1] == "flow_"  # flow is a word of Modelica's


def test_the_same_build_gives_the_same_bytes(tmp_path):
    first, second = (flocsim.build("Reactor", out=tmp_path / n)[0] for n in ("a", "b"))
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        (["Reactor", "Setler"], {}, "Did you mean 'Settler'?"),
        ("Influent", {}, "gets its values from a scenario"),
        ("Settler", {"options": {"layer": 20}}, "Did you mean 'layers'?"),
        ("Settler", {"options": {"layers": "many"}}, "takes a value like 10"),
        ("SampledPI", {"fmi": 3}, "FMI 2 only"),
        ("Reactor", {"platform": "amiga"}, "there is no platform 'amiga'"),
        ("Reactor", {"time_unit": "week"}, "must be one of s, min, h, d"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(tmp_path, models, options, message):
    with pytest.raises(flocsim.InputError, match=re.escape(message)):
        flocsim.build(models, out=tmp_path / "new", **options)
    assert not (tmp_path / "new").exists()
