"""The continuous models of a system as one model, and the steady state that it starts from."""

from collections.abc import Mapping
from functools import lru_cache

from fmus.modelling.fusion import fuse, fused_name
from fmus.modelling.model import Model
from fmus.modelling.steady import steady_state
from fmus.modelling.variable import Link, Pin
from orchestration.scenario.system import System


def native_models(system: System) -> dict[str, Model]:
    return {name: c.body for name, c in system.components.items() if isinstance(c.body, Model)}


def fused_model(system: System) -> Model:
    """Parameters stay parameters, so scenarios that differ only in values share one build."""
    parts = native_models(system)
    inner = (k for k in system.links if k.source.component in parts and k.target.component in parts)
    return _fuse(tuple(parts.items()), tuple(inner))


def steady_starts(system: System, outside: Mapping[Pin, float]) -> dict[Pin, float]:
    """Each start parameter at rest, while what is not a model puts out the `outside` values.

    A start value that the scenario sets is a guess here, and stands in the answer as it was set.
    """
    parts = native_models(system)
    pins = [Pin(name, v.name) for name, model in parts.items() for v in model.start_parameters]
    if not pins:
        return {}
    rest = steady_state(fused_model(system), given_values(system, outside))
    return {pin: system.values.get(pin, rest[fused_name(pin)]) for pin in pins}


def given_values(system: System, outside: Mapping[Pin, float]) -> dict[str, float]:
    """What the scenario and the `outside` give the fused model, by its names."""
    parts = native_models(system)
    values = dict(system.values) | {
        link.target: link.factor * outside[link.source] + link.offset
        for link in system.links
        if link.source.component not in parts and link.target.component in parts
    }
    return {fused_name(pin): value for pin, value in values.items() if pin.component in parts}


@lru_cache(maxsize=16)
def _fuse(parts: tuple[tuple[str, Model], ...], links: tuple[Link, ...]) -> Model:
    return fuse("FusedPlant", "The continuous part of a scenario", dict(parts), links)
