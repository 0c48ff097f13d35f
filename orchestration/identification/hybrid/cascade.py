"""The cascade that a scenario describes."""

from collections.abc import Collection
from typing import Any

from fmus.catalog import make_model
from fmus.errors import InputError
from fmus.modelling.variable import Pin
from orchestration.scenario.system import System
from pyfmu_models.hybrid.structure import SETTLER_OPTIONS

_LAYOUT = (
    "a hybrid model needs Reactors in a row, an optional Splitter for the internal recycle, and "
    "one Settler, with the influent and all recycles entering the first tank. "
    "`flocsim new plant.toml --from ao-plant` writes such a plant."
)


def plant_of(system: System, figures: Collection[str]) -> dict[str, Any]:
    """The fields of a Structure that describe the plant. `figures` are what the table gives."""
    feeders = {pipe.target: pipe.source for pipe in system.pipes}
    settlers = system.of_kind("Settler")
    if len(settlers) != 1:
        raise InputError(f"{system.name}: {_LAYOUT}")
    settler = settlers[0]

    def upstream(name: str) -> tuple[str, str]:
        source = feeders.get(Pin(name, "in"))
        if source is None or source.variable:
            raise InputError(f"{system.name}: {_LAYOUT}")
        return source.component, system.components[source.component].kind

    name, kind = upstream(settler.name)
    recycles, splitter = {Pin(settler.name, "return")}, None
    if kind == "Splitter":
        splitter, (name, kind) = name, upstream(name)
        recycles.add(Pin(splitter, "side"))
    tanks: list[str] = []
    while kind == "Reactor" and name not in tanks:
        tanks.insert(0, name)
        name, kind = upstream(name)
    mixed = {source for target, source in feeders.items() if target.component == name}
    feeds = [system.components[source.component] for source in mixed - recycles]
    is_fed = len(feeds) == 1 and feeds[0].kind in ("Influent", "Fractionator")
    if not (tanks and recycles <= mixed and is_fed):
        raise InputError(f"{system.name}: {_LAYOUT}")

    pumps = {"Qr": Pin(settler.name, "Qr"), "Qw": Pin(settler.name, "Qw")}
    pumps |= {"Qa": Pin(splitter, "flow")} if splitter else {}
    for figure, pin in pumps.items():
        if figure not in figures and _driver(system, pin):
            raise InputError(
                f"{system.name}: {pin} varies. Give it a number there, or give {figure} a column."
            )
    options = {name: settler.options[name] for name in SETTLER_OPTIONS}
    return {
        "tanks": [_tank(system, name) for name in tanks],
        "settler": options | _constants(system, settler.name),
        "Qa": system.value(pumps["Qa"]) if splitter else 0.0,
        "fractionator": _constants(system, feeds[0].name) if feeds[0].kind != "Influent" else {},
    }


def _tank(system: System, name: str) -> dict[str, float]:
    values = _constants(system, name)
    if _driver(system, Pin(name, "Q_carbon")):
        raise InputError(f"{system.name}: {name}.Q_carbon varies. Give it a number.")
    if not (control := _driver(system, Pin(name, "KLa"))):
        return values
    pi = control.component
    if (
        system.components[pi].kind != "PI"
        or _driver(system, Pin(pi, "measurement")) != Pin(name, "S_O")
        or _driver(system, Pin(pi, "setpoint"))
    ):
        raise InputError(
            f"{system.name}: for a hybrid model, {name}.KLa must be a number, or come from a PI "
            f"that holds {name}.S_O at a fixed set point."
        )
    setpoint, maximum = (system.value(Pin(pi, key)) for key in ("setpoint", "maximum"))
    return values | {"oxygen": setpoint, "KLa_max": maximum}


def _driver(system: System, pin: Pin) -> Pin | None:
    """The output that `pin` follows, looking through sensors and actuators."""
    source = next((link.source for link in system.links if link.target == pin), None)
    if source and system.components[source.component].kind in ("Sensor", "Actuator"):
        return _driver(system, Pin(source.component, "u"))
    return source


def _constants(system: System, name: str) -> dict[str, float]:
    """What the scenario sets on a unit, but for its start values."""
    model = make_model(system.components[name].kind)
    settable = {variable.name for variable in model.parameters + model.inputs}
    return {
        pin.variable: value
        for pin, value in system.values.items()
        if pin.component == name and pin.variable in settable
    }
