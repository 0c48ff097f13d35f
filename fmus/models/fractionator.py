"""From what a laboratory measures in raw wastewater to the components of ASM1."""

import casadi as ca

from fmus.modelling.builder import ModelBuilder
from fmus.modelling.model import Model
from fmus.models.asm1 import ASM1
from fmus.models.biology import TYPICAL_INFLOW
from fmus.models.streams import Stream, outlet

_BSM1 = {part.name: part.influent for part in ASM1.components}
_SOLUBLE = _BSM1["S_I"] + _BSM1["S_S"]
_PARTICULATE = _BSM1["X_I"] + _BSM1["X_S"] + _BSM1["X_BH"]
_SOLIDS_PER_COD = ASM1.suspended_solids(_BSM1) / _PARTICULATE


def fractionator() -> Model:
    """With nothing set, this gives the benchmark's constant influent."""
    m = ModelBuilder("Fractionator", "Splits COD, ammonia and solids into ASM1's components")

    def share(name: str, start: float, description: str) -> ca.SX:
        return m.parameter(name, start, "1", description, minimum=0, maximum=1)

    def figure(name: str, start: float, description: str) -> ca.SX:
        return m.input(name, start, "g/m3", description, minimum=0)

    f_SI = share("f_SI", _BSM1["S_I"] / _SOLUBLE, "Inert share of the soluble COD")
    f_XI = share("f_XI", _BSM1["X_I"] / _PARTICULATE, "Inert share of the particulate COD")
    f_XBH = share("f_XBH", _BSM1["X_BH"] / _PARTICULATE, "Heterotrophs in the particulate COD")
    i_SND = share("i_SND", _BSM1["S_ND"] / _BSM1["S_S"], "Soluble organic nitrogen, per S_S")
    i_XND = share("i_XND", _BSM1["X_ND"] / _PARTICULATE, "Organic nitrogen, per particulate COD")
    f_X_max = share("f_X_max", 0.9, "Highest particulate share of the COD")
    alkalinity = m.parameter("alkalinity", _BSM1["S_ALK"], "mol/m3", "Alkalinity", minimum=0)
    m.require(1 - f_XI - f_XBH, "f_XI and f_XBH add up to more than 1. Lower one of them.")

    Q = m.input("flow", TYPICAL_INFLOW, "m3/d", "Flow", minimum=0)
    COD = figure("COD", _SOLUBLE + _PARTICULATE, "Total chemical oxygen demand")
    ammonia = figure("ammonia", _BSM1["S_NH"], "Ammonium and ammonia, as N")
    solids = figure("solids", _SOLIDS_PER_COD * _PARTICULATE, "Total suspended solids")

    particulate = ca.fmin(solids / _SOLIDS_PER_COD, f_X_max * COD)
    S_S = (1 - f_SI) * (COD - particulate)
    c = dict.fromkeys(ASM1.names, ca.SX(0)) | {
        "S_I": f_SI * (COD - particulate),
        "S_S": S_S,
        "X_I": f_XI * particulate,
        "X_S": (1 - f_XI - f_XBH) * particulate,
        "X_BH": f_XBH * particulate,
        "S_NH": ammonia,
        "S_ND": i_SND * S_S,
        "X_ND": i_XND * particulate,
        "S_ALK": alkalinity,
    }
    outlet(m, ASM1, Stream(c, Q))
    return m.build()
