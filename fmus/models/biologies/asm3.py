"""Activated Sludge Model No. 3 (Gujer et al. 1999), with its usual constants at 20 degC."""

from types import SimpleNamespace
from typing import Any

import casadi as ca

from fmus.modelling.variable import POSITIVE
from fmus.models.biologies.matrix import (
    OXYGEN_PER_GAS,
    OXYGEN_PER_NITRATE,
    Row,
    balanced,
    inhibition,
    monod,
)
from fmus.models.biology import Biology, Component, Fractions, constant, per_degree

_SOLID: dict[str, Any] = {"particulate": True, "solids": 0.75}
_LIVING: dict[str, Any] = {"particulate": True, "solids": 0.9, "biomass": True}
_COMPONENTS = (
    Component("S_O2", "g/m3", "Dissolved oxygen", 0, 1),
    Component("S_I", "g/m3", "Soluble inert organics, as COD", 30, 30),
    Component("S_S", "g/m3", "Readily biodegradable substrate, as COD", 69.5, 1),
    Component("S_NH4", "g/m3", "Ammonium and ammonia, as N", 31.56, 4),
    Component("S_N2", "g/m3", "Nitrogen gas from denitrification", 0, 25),
    Component("S_NOX", "g/m3", "Nitrate and nitrite, as N", 0, 8),
    Component("S_ALK", "mol/m3", "Alkalinity", 7, 4.5),
    Component("X_I", "g/m3", "Particulate inert organics, as COD", 51.2, 1400, **_SOLID),
    Component("X_S", "g/m3", "Slowly biodegradable substrate, as COD", 202.32, 250, **_SOLID),
    Component("X_H", "g/m3", "Heterotrophs, as COD", 28.17, 1750, **_LIVING),
    Component("X_STO", "g/m3", "What heterotrophs have stored, as COD", 0, 400, True, 0.6),
    Component("X_A", "g/m3", "Nitrifiers, as COD", 0, 130, **_LIVING),
)

_COMPOSITION = (
    constant("f_XI_decay", 0.2, "1", "Share of respired biomass that stays inert", maximum=1),
    constant("i_NSI", 0.01, "1", "Nitrogen in S_I, per COD", maximum=1),
    constant("i_NSS", 0.03, "1", "Nitrogen in S_S, per COD", maximum=1),
    constant("i_NXI", 0.02, "1", "Nitrogen in X_I, per COD", maximum=1),
    constant("i_NXS", 0.04, "1", "Nitrogen in X_S, per COD", maximum=1),
    constant("i_NBM", 0.07, "1", "Nitrogen in biomass, per COD", maximum=1),
)
_PARAMETERS = (
    constant("Y_STO_O2", 0.85, "1", "Yield of aerobic storage", POSITIVE, maximum=1),
    constant("Y_STO_NOX", 0.8, "1", "Yield of anoxic storage", POSITIVE, maximum=1),
    constant("Y_H_O2", 0.63, "1", "Yield of aerobic growth", POSITIVE, maximum=1),
    constant("Y_H_NOX", 0.54, "1", "Yield of anoxic growth", POSITIVE, maximum=1),
    constant("Y_A", 0.24, "1", "Yield of nitrifiers, COD per N", POSITIVE, maximum=4.57),
    constant("f_SI_hyd", 0, "1", "Share of hydrolysed matter that is inert", maximum=1),
    *_COMPOSITION,
    constant("k_H", 3, "1/d", "Highest hydrolysis rate"),
    constant("K_X", 1, "1", "Half-saturation of hydrolysis", POSITIVE),
    constant("k_STO", 5, "1/d", "Highest storage rate"),
    constant("eta_NOX", 0.6, "1", "Anoxic storage and growth relative to aerobic"),
    constant("K_O2", 0.2, "g/m3", "Half-saturation of heterotrophs for oxygen", POSITIVE),
    constant("K_NOX", 0.5, "g/m3", "Half-saturation for nitrate", POSITIVE),
    constant("K_S", 2, "g/m3", "Half-saturation of storage for substrate", POSITIVE),
    constant("K_STO", 1, "1", "Half-saturation of growth for X_STO / X_H", POSITIVE),
    constant("mu_H", 2, "1/d", "Highest heterotrophic growth rate"),
    constant("K_NH4", 0.01, "g/m3", "Half-saturation of heterotrophs for ammonium", POSITIVE),
    constant("K_ALK", 0.1, "mol/m3", "Half-saturation of heterotrophs for alkalinity", POSITIVE),
    constant("b_H_O2", 0.2, "1/d", "Aerobic respiration rate of heterotrophs"),
    constant("b_H_NOX", 0.1, "1/d", "Anoxic respiration rate of heterotrophs"),
    constant("b_STO_O2", 0.2, "1/d", "Aerobic respiration rate of X_STO"),
    constant("b_STO_NOX", 0.1, "1/d", "Anoxic respiration rate of X_STO"),
    constant("mu_A", 1, "1/d", "Highest growth rate of nitrifiers"),
    constant("K_A_NH4", 1, "g/m3", "Half-saturation of nitrifiers for ammonium", POSITIVE),
    constant("K_A_O2", 0.5, "g/m3", "Half-saturation of nitrifiers for oxygen", POSITIVE),
    constant("K_A_ALK", 0.5, "mol/m3", "Half-saturation of nitrifiers for alkalinity", POSITIVE),
    constant("b_A_O2", 0.15, "1/d", "Aerobic respiration rate of nitrifiers"),
    constant("b_A_NOX", 0.05, "1/d", "Anoxic respiration rate of nitrifiers"),
)
_AT_10_DEGREES = {
    **{"k_H": 2, "k_STO": 2.5, "mu_H": 1, "b_H_O2": 0.1, "b_H_NOX": 0.05},
    **{"b_STO_O2": 0.1, "b_STO_NOX": 0.05, "mu_A": 0.35, "b_A_O2": 0.05, "b_A_NOX": 0.02},
}


def _contents(p: SimpleNamespace) -> dict[str, Row]:
    organics = dict.fromkeys(("S_I", "S_S", "X_I", "X_S", "X_H", "X_STO", "X_A"), 1)
    bound = {"S_I": p.i_NSI, "S_S": p.i_NSS, "X_I": p.i_NXI, "X_S": p.i_NXS}
    return {
        "COD": organics | {"S_O2": -1, "S_NOX": -OXYGEN_PER_NITRATE, "S_N2": -OXYGEN_PER_GAS},
        "N": {"S_NH4": 1, "S_NOX": 1, "S_N2": 1, "X_H": p.i_NBM, "X_A": p.i_NBM} | bound,
        "charge": {"S_NH4": 1 / 14, "S_NOX": -1 / 14, "S_ALK": -1},
    }


def _degradable(p: SimpleNamespace) -> Row:
    return {"S_S": 1, "X_S": 1, "X_STO": 1} | dict.fromkeys(("X_H", "X_A"), 1 - p.f_XI_decay)


def _stoichiometry(p: SimpleNamespace) -> list[Row]:
    contents = _contents(p)

    def aerobic(**row: Any) -> Row:
        return balanced(row, contents, COD="S_O2")

    def anoxic(**row: Any) -> Row:
        return balanced(row, contents, COD={"S_NOX": -1, "S_N2": 1})

    rows = [
        {"X_S": -1, "S_S": 1 - p.f_SI_hyd, "S_I": p.f_SI_hyd},
        aerobic(S_S=-1, X_STO=p.Y_STO_O2),
        anoxic(S_S=-1, X_STO=p.Y_STO_NOX),
        aerobic(X_H=1, X_STO=-1 / p.Y_H_O2),
        anoxic(X_H=1, X_STO=-1 / p.Y_H_NOX),
        aerobic(X_H=-1, X_I=p.f_XI_decay),
        anoxic(X_H=-1, X_I=p.f_XI_decay),
        aerobic(X_STO=-1),
        anoxic(X_STO=-1),
        aerobic(X_A=1, S_NOX=1 / p.Y_A),
        aerobic(X_A=-1, X_I=p.f_XI_decay),
        anoxic(X_A=-1, X_I=p.f_XI_decay),
    ]
    return [balanced(row, contents, N="S_NH4", charge="S_ALK") for row in rows]


def _rates(c: SimpleNamespace, p: SimpleNamespace) -> list[ca.SX]:
    nitrate = monod(c.S_NOX, p.K_NOX)
    aerobic, anoxic = monod(c.S_O2, p.K_O2), inhibition(c.S_O2, p.K_O2) * nitrate
    aerobic_A, anoxic_A = monod(c.S_O2, p.K_A_O2), inhibition(c.S_O2, p.K_A_O2) * nitrate
    storage = p.k_STO * monod(c.S_S, p.K_S) * c.X_H
    nutrients = monod(c.S_NH4, p.K_NH4) * monod(c.S_ALK, p.K_ALK)
    growth = p.mu_H * nutrients * monod(c.X_STO, p.K_STO * c.X_H) * c.X_H
    return [
        p.k_H * monod(c.X_S, p.K_X * c.X_H) * c.X_H,
        storage * aerobic,
        storage * p.eta_NOX * anoxic,
        growth * aerobic,
        growth * p.eta_NOX * anoxic,
        p.b_H_O2 * aerobic * c.X_H,
        p.b_H_NOX * anoxic * c.X_H,
        p.b_STO_O2 * aerobic * c.X_STO,
        p.b_STO_NOX * anoxic * c.X_STO,
        p.mu_A * aerobic_A * monod(c.S_NH4, p.K_A_NH4) * monod(c.S_ALK, p.K_A_ALK) * c.X_A,
        p.b_A_O2 * aerobic_A * c.X_A,
        p.b_A_NOX * anoxic_A * c.X_A,
    ]


ASM3 = Biology(
    name="ASM3",
    components=_COMPONENTS,
    oxygen="S_O2",
    substrate="S_S",
    ammonia="S_NH4",
    nitrate="S_NOX",
    nitrogen_gas="S_N2",
    alkalinity="S_ALK",
    fractions=Fractions("S_I", "S_S", "X_I", "X_S", "X_H"),
    parameters=_PARAMETERS,
    temperature=20,
    temperature_factors=per_degree(_PARAMETERS, _AT_10_DEGREES, colder_by=10),
    contents=_contents,
    degradable=_degradable,
    composition=_COMPOSITION,
    stoichiometry=_stoichiometry,
    rates=_rates,
    laboratory_names={
        "S_NH4": ("SNH", "NH4", "NH4N"),
        "S_NOX": ("SNO", "SNO3", "NO3", "NO3N"),
        "S_O2": ("SO", "DO"),
        "S_ALK": ("ALK", "alkalinity"),
        "X_H": ("XBH",),
        "X_A": ("XBA",),
    },
    rarely_measured=("S_O2", "S_N2", "S_NOX", "S_ALK", "X_STO", "X_A"),
)
