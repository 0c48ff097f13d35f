"""A generic block declares no unit, and works in that of what it is connected to."""

from collections.abc import Mapping

from fmus.modelling.variable import Link, Pin
from orchestration.scenario.components import Component

_LIKE_OUTPUT = {
    "PI": ("offset", "minimum", "maximum"),
    "Gain": ("offset", "minimum", "maximum"),
    "Constant": ("value",),
    "Sine": ("amplitude", "offset", "dead_zone", "saturation"),
    "Actuator": ("u",),
}
_PASSING_ON = ("Actuator", "Sum")


def working_unit(pin: Pin, components: Mapping[str, Component], links: Mapping[Pin, Link]) -> str:
    """Empty where the connections do not tell."""

    def declared(end: Pin) -> str:
        if (components[end.component].kind, end.variable) == ("PI", "setpoint"):
            link = links.get(Pin(end.component, "measurement"))
            return declared(link.source) if link else ""
        return components[end.component].variables[end.variable].unit

    if pin.variable not in _LIKE_OUTPUT.get(components[pin.component].kind, ()):
        return declared(pin)
    writers = [pin.component]
    for writer in writers:
        for source, target, *_ in links.values():
            if source.component == writer and target.component not in writers:
                if unit := declared(target):
                    return unit
                if components[target.component].kind in _PASSING_ON:
                    writers.append(target.component)
    return ""
