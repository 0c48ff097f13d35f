import pytest

from fmus.errors import InputError
from fmus.modelling.variable import Pin
from orchestration.master.clock import TICKS
from orchestration.scenario.system import load_system
from support import write_scenario


@pytest.mark.parametrize(
    ("key", "typed", "number"),
    [
        ("reactor1.V", "1.1 ML", 1100),
        ("reactor1.V", "1100 m³", 1100),
        ("reactor1.V", "2 MG", 7570.823568),
        *(
            ("reactor3.KLa", typed, 240)
            for typed in ("10 /h", "10 per hour", "10 h-1", "240 1/day")
        ),
        *(("reactor1.T", typed, 10) for typed in ("10 °C", "10 C", "50 °F", "50 degF", "283.15 K")),
        *(
            ("settler.Qr", typed, 8640)
            for typed in ("100 L/s", "360 m3/hr", "8.64 ML/day", "8.64 MLD")
        ),
        ("settler.height", "10 ft", 3.048),
        ("reactor1.S_NH_start", "3 mg N/L", 3),
        *(
            ("oxygen_control.setpoint", typed, 2)
            for typed in ("2 mg/l", "2 mg O2/L", "0.002 g/l", "2 ppm")
        ),
        ("oxygen_control.maximum", "15 1/h", 360),
    ],
)
def test_units_as_people_type_them(key, typed, number):
    system = load_system("bsm1-closed-loop", set={key: typed})
    assert system.value(Pin(*key.split("."))) == pytest.approx(number)


@pytest.mark.parametrize(
    ("key", "typed"),
    [("reactor1.V", "3 m2"), ("oxygen_control.setpoint", "2 m3/d"), ("oxygen_control.K", "2 mg/l")],
)
def test_a_unit_of_something_else_is_refused(key, typed):
    with pytest.raises(InputError, match="cannot be converted"):
        load_system("bsm1-closed-loop", set={key: typed})


@pytest.mark.parametrize("duration", ["7 days", "7d", "1 week", "168 hours", "168 hrs"])
def test_times_and_the_format_as_people_type_them(tmp_path, duration):
    text = f'format = "1"\nbase = "bsm1-open-loop"\nduration = "{duration}"'
    assert load_system(write_scenario(tmp_path, text)).timeline.end == 7 * TICKS["d"]
