"""The models that scenarios and commands can name."""

from collections.abc import Callable
from functools import lru_cache
from inspect import signature
from pkgutil import resolve_name
from typing import Any

from fmus.modelling.model import Model
from fmus.models.biologies import find_biology
from fmus.models.biology import Biology

MODELS = {
    "Reactor": "fmus.models.reactor:reactor",
    "Tank": "fmus.models.reactor:tank",
    "Settler": "fmus.models.settler:settler",
    "Mixer": "fmus.models.junctions:mixer",
    "Splitter": "fmus.models.junctions:splitter",
    "RatioSplitter": "fmus.models.junctions:ratio_splitter",
    "Effluent": "fmus.models.junctions:effluent",
    "Sludge": "fmus.models.sludge:sludge",
    "Fractionator": "fmus.models.fractionator:fractionator",
    "InhibitedReactor": "fmus.models.inhibited:inhibited_reactor",
    "Bypass": "fmus.models.bsm2.holding:bypass",
    "Storage": "fmus.models.bsm2.holding:storage",
    "PrimaryClarifier": "fmus.models.bsm2.separators:primary_clarifier",
    "Thickener": "fmus.models.bsm2.separators:thickener",
    "Dewatering": "fmus.models.bsm2.separators:dewatering",
    "Digester": "fmus.models.bsm2.digester:digester",
    "ADM1": "fmus.models.bsm2.digester:adm1",
    "ASM1ToADM1": "fmus.models.bsm2.digester:asm1_to_adm1",
    "ADM1ToASM1": "fmus.models.bsm2.digester:adm1_to_asm1",
    "Bioreactor": "fmus.models.bioreactor:bioreactor",
    "ScaledBioreactor": "fmus.models.bioreactor:scaled_bioreactor",
    "Sensor": "fmus.control.instruments:sensor",
    "Actuator": "fmus.control.instruments:actuator",
    "PI": "fmus.control.pi:pi",
    "Constant": "fmus.control.signals:constant",
    "Sine": "fmus.control.signals:sine",
    "Gain": "fmus.control.signals:gain",
    "Formula": "fmus.control.formula:formula",
    "Sum": "fmus.control.signals:total",
}

Option = bool | int | float | str


def default_options(name: str) -> dict[str, Option]:
    """The choices that shape a model's equations, and so need a build of their own.

    A model that takes a `Biology` has two for it: its name, and whether streams carry `T`.
    """
    options: dict[str, Option] = {}
    for argument in signature(_factory(name)).parameters.values():
        if isinstance(argument.default, Biology):
            options["biology"] = argument.default.name
            options["temperature"] = argument.default.has_temperature
        elif isinstance(argument.default, Option):
            options[argument.name] = argument.default
    return options


def make_model(name: str, /, **options: Option | Biology) -> Model:
    """Equal options give the very same object, so five reactors are one model."""
    chosen: dict[str, Any] = {**default_options(name), **options}
    if (biology := chosen.get("biology")) is not None:
        biology = find_biology(biology) if isinstance(biology, str) else biology
        chosen["biology"] = biology.with_temperature if chosen.pop("temperature") else biology
    return _make(name, tuple(chosen.items()))


@lru_cache(maxsize=128)
def _make(name: str, options: tuple[tuple[str, Option | Biology], ...]) -> Model:
    return _factory(name)(**dict(options))


def _factory(name: str) -> Callable[..., Model]:
    # A Python FMU carries its own copy of this package, under another name.
    factory: Callable[..., Model] = resolve_name(MODELS[name].replace("fmus", str(__package__), 1))
    return factory
