"""The paper's layout: tanks in a row with plain aeration, one recycle and one settler."""

from collections.abc import Collection
from typing import Any

from fmus.catalog import default_options, make_model
from fmus.modelling.variable import Pin
from orchestration.scenario.system import System
from pyfmu_models.hybrid.plant.flowsheet import SETTLER_OPTIONS
from pyfmu_models.hybrid.plant.structure import MOST_TANKS


def cascade_of(system: System, figures: Collection[str]) -> dict[str, Any] | None:
    """The fields of a Structure, or None if the plant is more than they can describe."""
    feeders = {pipe.target: pipe.source for pipe in system.pipes}
    if len(settlers := system.of_kind("Settler")) != 1:
        return None
    settler = settlers[0]

    def upstream(name: str) -> tuple[str, str]:
        source = feeders.get(Pin(name, "in"))
        if source is None or source.variable:
            return "", ""
        return source.component, system.components[source.component].kind

    name, kind = upstream(settler.name)
    recycles, splitter = {Pin(settler.name, "return")}, None
    if kind == "Splitter":
        splitter, (name, kind) = name, upstream(name)
        recycles.add(Pin(splitter, "side"))
    names: list[str] = []
    while kind == "Reactor" and name not in names:
        names.insert(0, name)
        name, kind = upstream(name)
    mixed = {source for target, source in feeders.items() if target.component == name}
    feeds = [system.components[source.component].kind for source in mixed - recycles]
    outfalls = {upstream(effluent.name)[0] for effluent in system.of_kind("Effluent")}
    is_fed = feeds in (["Influent"], ["Fractionator"]) and recycles <= mixed
    if not (is_fed and 1 <= len(names) <= MOST_TANKS and outfalls <= {settler.name}):
        return None

    free = {"KLa", "reserve", *figures, *(["flow"] if "Qa" in figures else [])}
    tanks = [_tank(system, name) for name in names]
    units = [*names, settler.name, *filter(None, [splitter])]
    if None in tanks or not all(_is_plain(system, unit, free) for unit in units):
        return None
    options = {name: settler.options[name] for name in SETTLER_OPTIONS}
    return {
        "tanks": tanks,
        "settler": options | _constants(system, settler.name),
        "Qa": system.value(Pin(splitter, "flow")) if splitter else 0.0,
    }


def _is_plain(system: System, name: str, free: Collection[str]) -> bool:
    """Whether it has the usual equations, and no signal drives it but those that are `free`."""
    unit = system.components[name]
    usual = default_options(unit.kind)
    shaping = usual.keys() - {*SETTLER_OPTIONS, "limited"}
    driven = [link.target.variable for link in system.links if link.target.component == name]
    return all(unit.options[key] == usual[key] for key in shaping) and all(
        variable in free or variable.startswith("in_") for variable in driven
    )


def _tank(system: System, name: str) -> dict[str, float] | None:
    values = _constants(system, name)
    if not (control := _driver(system, Pin(name, "KLa"))):
        return values
    pi = control.component
    driven = [link.target.variable for link in system.links if link.target.component == pi]
    is_oxygen = _driver(system, Pin(pi, "measurement")) == Pin(name, "S_O")
    if system.components[pi].kind != "PI" or driven != ["measurement"] or not is_oxygen:
        return None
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
