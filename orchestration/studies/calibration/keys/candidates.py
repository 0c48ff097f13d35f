"""The keys worth ranking when the user names none."""

import re

from fmus.modelling.variable import UNLIMITED, Pin
from orchestration.scenario.components import Component
from orchestration.scenario.system import System
from orchestration.scoring.measured import settings_of
from orchestration.studies.calibration.keys.unknowns import sharing

# An engineer knows these from the drawings, the control system or physics.
_KNOWN_KINDS = ("PI", "Sensor", "Actuator", "Timer", "Effluent")
_KNOWN = re.compile(r"V|A|height|T|S_O_sat|theta_KLa|period|seed|(.*_)?(start|min|max)(imum)?")
_UNKNOWN_INPUTS = ("KLa",)


def candidates(system: System) -> list[str]:
    """Parameters that are in use. One that several components share is one key."""
    driven, keys = {link.target for link in system.links}, []
    for component in system.components.values():
        if component.is_implicit or component.is_sampled or component.kind in _KNOWN_KINDS:
            continue
        own = system.settings.components[component.name]
        for name in _numbers(component):
            pin = Pin(component.name, name)
            if pin in driven or _KNOWN.fullmatch(name):
                continue
            if name in component.variables and not 0 < abs(system.value(pin)) < UNLIMITED:
                continue
            is_shared = name in system.settings.parameters or len(sharing(name, system)) > 1
            keys.append(f"parameters.{name}" if is_shared and name not in own else str(pin))
    for column, probe in settings_of(system).probes.items():
        given = [n for n in ("lag", "delay", "gain", "offset") if n in probe.model_fields_set]
        keys += [f"score.measured.probes.{column}.{name}" for name in given]
    return list(dict.fromkeys(keys))


def _numbers(component: Component) -> list[str]:
    inputs = [name for name in component.names("input") if name in _UNKNOWN_INPUTS]
    names = [name for name in component.names("parameter") if not component.is_whole(name)]
    return [*names, *inputs, *getattr(component.body, "numbers", ())]
