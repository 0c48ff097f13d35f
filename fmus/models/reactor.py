"""Completely mixed tanks of constant volume."""

from collections.abc import Mapping

import casadi as ca

from fmus.modelling.builder import ModelBuilder
from fmus.modelling.model import Model
from fmus.modelling.variable import POSITIVE
from fmus.models.biologies import DEFAULT_BIOLOGY
from fmus.models.biology import TYPICAL_INFLOW, Biology
from fmus.models.streams import Stream, inlet, totals

_REFERENCE_TEMPERATURE = 15.0


def reactor(biology: Biology = DEFAULT_BIOLOGY) -> Model:
    m = ModelBuilder("Reactor", f"Mixed tank with {biology.name} biology and aeration")
    V = m.parameter("V", 1333, "m3", "Volume", minimum=POSITIVE)
    T = m.parameter("T", _REFERENCE_TEMPERATURE, "degC", "Water temperature", minimum=0, maximum=45)
    S_O_sat = m.parameter("S_O_sat", 8, "g/m3", "Oxygen saturation at 15 degC", minimum=0)
    COD_carbon = m.parameter("COD_carbon", 4e5, "g/m3", "COD of the dosed carbon", minimum=0)
    p = {parameter.name: m.declare(parameter) for parameter in biology.parameters}

    feed = inlet(m, biology, "in", TYPICAL_INFLOW)
    KLa = m.input("KLa", 0, "1/d", "Oxygen transfer coefficient at 15 degC", minimum=0)
    Q_carbon = m.input("Q_carbon", 0, "m3/d", "Flow of dosed carbon", minimum=0)

    def warmed(name: str, default: float) -> ca.SX:
        description = f"Factor on {name} for each degree above 15 degC"
        theta = m.parameter(f"theta_{name}", default, "1", description, minimum=POSITIVE)
        return theta ** (T - _REFERENCE_TEMPERATURE)

    for name, factor in biology.temperature_factors.items():
        p[name] *= warmed(name, factor)
    saturation = S_O_sat * _oxygen_solubility(T) / _oxygen_solubility(_REFERENCE_TEMPERATURE)

    c = _contents(m, biology)
    r = biology.conversion(c, p)
    r[biology.oxygen] += KLa * warmed("KLa", 1.024) * (saturation - c[biology.oxygen])
    dose = Stream(dict.fromkeys(c, 0) | {biology.substrate: COD_carbon}, Q_carbon)
    _balance(m, biology, V, c, [feed, dose], r)
    return m.build()


def tank(biology: Biology = DEFAULT_BIOLOGY) -> Model:
    m = ModelBuilder("Tank", "Mixed tank without reactions, such as an effluent tank")
    V = m.parameter("V", 1000, "m3", "Volume", minimum=POSITIVE)
    feed = inlet(m, biology, "in", TYPICAL_INFLOW)
    c = _contents(m, biology)
    _balance(m, biology, V, c, [feed], dict.fromkeys(c, 0))
    return m.build()


def _contents(m: ModelBuilder, biology: Biology) -> dict[str, ca.SX]:
    return {
        part.name: m.state(part.name, part.sludge, part.unit, part.description, minimum=0)
        for part in biology.components
    }


def _balance(
    m: ModelBuilder,
    biology: Biology,
    V: ca.SX,
    c: Mapping[str, ca.SX],
    feeds: list[Stream],
    r: Mapping[str, ca.SX],
) -> None:
    for name, Z in c.items():
        m.derivative(Z, sum(feed.Q / V * (feed.c[name] - Z) for feed in feeds) + r[name])
    totals(m, biology, Stream(c, sum(feed.Q for feed in feeds)))


def _oxygen_solubility(celsius: ca.SX | float) -> ca.SX:
    """In water, up to a constant factor."""
    hectokelvin = (celsius + 273.15) / 100
    return ca.exp(87.4755 / hectokelvin + 24.4526 * ca.log(hectokelvin) - 66.7354)
