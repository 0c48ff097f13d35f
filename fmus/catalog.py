"""The models that scenarios and commands can name."""

from collections.abc import Callable
from functools import lru_cache
from inspect import signature
from pkgutil import resolve_name

from fmus.modelling.model import Model

MODELS = {
    "Reactor": "fmus.models.reactor:reactor",
    "Tank": "fmus.models.reactor:tank",
    "Settler": "fmus.models.settler:settler",
    "Mixer": "fmus.models.junctions:mixer",
    "Splitter": "fmus.models.junctions:splitter",
    "RatioSplitter": "fmus.models.junctions:ratio_splitter",
    "Effluent": "fmus.models.junctions:effluent",
    "Fractionator": "fmus.models.fractionator:fractionator",
    "InhibitedReactor": "fmus.models.inhibited:inhibited_reactor",
    "Bioreactor": "fmus.models.bioreactor:bioreactor",
    "ScaledBioreactor": "fmus.models.bioreactor:scaled_bioreactor",
    "Sensor": "fmus.control.instruments:sensor",
    "Actuator": "fmus.control.instruments:actuator",
    "PI": "fmus.control.pi:pi",
    "Constant": "fmus.control.signals:constant",
    "Sine": "fmus.control.signals:sine",
    "Gain": "fmus.control.signals:gain",
    "Sum": "fmus.control.signals:total",
}

Option = bool | int | float | str


def default_options(name: str) -> dict[str, Option]:
    """The choices that shape a model's equations, and so need a build of their own."""
    arguments = signature(_factory(name)).parameters.values()
    return {a.name: a.default for a in arguments if isinstance(a.default, Option)}


def make_model(name: str, /, **options: Option) -> Model:
    """Equal options give the very same object, so five reactors are one model."""
    return _make(name, tuple((default_options(name) | options).items()))


@lru_cache(maxsize=128)
def _make(name: str, options: tuple[tuple[str, Option], ...]) -> Model:
    return _factory(name)(**dict(options))


def _factory(name: str) -> Callable[..., Model]:
    factory: Callable[..., Model] = resolve_name(MODELS[name])
    return factory
