"""A tank whose kinetics differ from ASM1's in shape: a plant for a model to be wrong about."""

from dataclasses import replace
from types import SimpleNamespace

import casadi as ca

from fmus.modelling.model import Model
from fmus.modelling.variable import POSITIVE, Variable
from fmus.models.asm1 import ASM1
from fmus.models.biology import Biology
from fmus.models.reactor import reactor

_INHIBITION = (
    Variable("K_IS", "parameter", "g/m3", "Inhibition of heterotrophs by substrate", 50, POSITIVE),
    Variable("K_INH", "parameter", "g/m3", "Inhibition of autotrophs by ammonia", 50, POSITIVE),
)


def inhibited_reactor(aeration: str = "KLa") -> Model:
    return replace(reactor(inhibited_biology(), aeration), name="InhibitedReactor")


def inhibited_biology() -> Biology:
    parameters = ASM1.parameters + _INHIBITION
    return replace(ASM1, name="substrate-inhibited ASM1", parameters=parameters, rates=_rates)


def _rates(c: SimpleNamespace, p: SimpleNamespace) -> list[ca.SX]:
    aerobic, anoxic, autotrophic, *others = ASM1.rates(c, p)
    by_substrate = _haldane_over_monod(c.S_S, p.K_S, p.K_IS)
    by_ammonia = _haldane_over_monod(c.S_NH, p.K_NH, p.K_INH)
    return [aerobic * by_substrate, anoxic * by_substrate, autotrophic * by_ammonia, *others]


def _haldane_over_monod(S: ca.SX, K: ca.SX, K_I: ca.SX) -> ca.SX:
    return (K + S) / (K + S + S**2 / K_I)
