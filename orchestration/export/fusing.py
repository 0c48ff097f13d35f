"""Joining a system's models into one, and giving a model the face that a user should see."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

from fmus.errors import InputError
from fmus.modelling.builder import ModelBuilder
from fmus.modelling.fusion import fuse, fused_name
from fmus.modelling.model import Model, column, equations_of, start_name
from fmus.modelling.variable import Link, Pin, Variable
from orchestration.export.fmu_system import FmuSystem, Unit, unused_name
from orchestration.export.source_models import flat_name


def fuse_models(coupled: FmuSystem, name: str, *, with_sources: bool) -> tuple[str, FmuSystem]:
    """The name of the unit that now holds all models, and the system around it.

    That unit's start values are the scenario's. Each signal from outside is one of its inputs.
    """
    parts = {
        part: unit.body
        for part, unit in coupled.units.items()
        if isinstance(unit.body, Model) and (with_sources or not unit.is_source)
    }
    if not parts:
        raise InputError(f"{coupled.name} has no model to put into one FMU.")
    outside = {part: unit for part, unit in coupled.units.items() if part not in parts}
    inward = [
        k for k in coupled.links if k.source.component in outside and k.target.component in parts
    ]

    # One signal may feed several inputs, so it enters through a part that only hands it on.
    door = unused_name("outside", coupled.units)
    entries = {link.source: f"s{n}" for n, link in enumerate(inward)}
    m = ModelBuilder(door, "")
    for pin, entry in entries.items():
        signal = outside[pin.component].variables[pin.variable]
        target = next(link.target for link in inward if link.source == pin)
        unit = parts[target.component].variables[target.variable].unit
        symbol = m.input(
            entry, coupled.signals[pin], unit, f"{pin.component}: {signal.description}"
        )
        m.output(f"{entry}_out", symbol, unit, "")
    links = [Link(Pin(door, f"{entries[link.source]}_out"), link.target) for link in inward]
    whole = fuse(name, coupled.description, {door: m.build(), **parts}, [*coupled.links, *links])

    names = {fused_name(Pin(door, e)): flat_name(fused_name(pin)) for pin, e in entries.items()}
    whole = without_outputs(whole, {f"{entry}_out" for entry in names})
    values = {
        fused_name(Pin(part, variable)): value
        for part in parts
        for variable, value in coupled.units[part].values.items()
    }

    def presented(variable: Variable) -> Variable:
        start = values.get(start_name(variable.name), values.get(variable.name, variable.start))
        if variable.name not in names:
            return replace(variable, start=start)
        description = variable.description.removeprefix(f"{door}: ")
        return replace(variable, name=names[variable.name], description=description)

    plant = unused_name("plant", outside)

    def moved(pin: Pin) -> Pin:
        return Pin(plant, fused_name(pin)) if pin.component in parts else pin

    links = [Link(pin, Pin(plant, flat_name(fused_name(pin)))) for pin in entries]
    links += [
        Link(moved(k.source), k.target) for k in coupled.links if k.target.component in outside
    ]
    units = {**outside, plant: Unit(with_variables(whole, presented), "All models, fused")}
    signals = {moved(pin): value for pin, value in coupled.signals.items()}
    return plant, replace(coupled, units=units, links=links, signals=signals)


def with_variables(model: Model, change: Callable[[Variable], Variable]) -> Model:
    """The same equations, with other names or start values."""
    groups = ("parameters", "inputs", "states", "held", "outputs")
    changed: Mapping[str, Any] = {g: tuple(map(change, getattr(model, g))) for g in groups}
    return replace(model, **changed)


def without_outputs(model: Model, names: Collection[str]) -> Model:
    kept = [place for place, output in enumerate(model.outputs) if output.name not in names]
    knowns = model.symbols()
    unknowns = model.evaluate(knowns)
    outputs = column([unknowns.outputs[place] for place in kept])
    return replace(
        model,
        outputs=tuple(model.outputs[place] for place in kept),
        equations=equations_of(knowns, unknowns._replace(outputs=outputs)),
    )
