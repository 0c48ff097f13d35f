import pytest

from fmus.errors import InputError
from fmus.modelling.variable import Pin
from orchestration.scenario.system import load_system


def load(**values):
    return load_system("bsm1-open-loop", warmup=[], set=values)


def test_one_setting_reaches_every_unit_and_the_influent():
    system = load(biology="ASM2d", **{"influent.S_PO4": 4})
    assert {component.biology.name for component in system.components.values()} == {"ASM2d"}
    assert set(system.components["influent"].body.series(system.timeline).columns["S_PO4"]) == {4}


def test_streams_carry_the_influents_temperature_when_asked():
    sources = {link.target: link.source for link in load(temperature=True).links}
    assert sources[Pin("reactor1_mixer", "in1_T")] == Pin("influent", "T")
    assert sources[Pin("reactor2", "in_T")] == Pin("reactor1", "T")


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"biology": "ASM4"}, "there is no biology 'ASM4'"),
        ({"reactor2.biology": "ASM3"}, "reactor1 puts out ASM1's .* reactor2 takes ASM3's"),
        ({"influent.biology": "ASM3"}, "influent puts out ASM3's .* reactor1 takes ASM1's"),
        ({"reactor2.temperature": True}, "the stream reactor1 has no T"),
        ({"influent.S_PO4": 4}, "ASM1 has no S_PO4, which belongs to ASM2d"),
        ({"biology": "ASM2d", "reactor1.S_NH_start": 1}, "ASM2d has no S_NH"),
        ({"biology": "ASM2d", "reactor1.KLa": "reactor5.S_NH"}, "ASM2d has no S_NH"),
        ({"parameters.q_PHA": 3}, "ASM1 has no q_PHA"),
    ],
)
def test_what_belongs_to_another_biology_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        load(**values)
