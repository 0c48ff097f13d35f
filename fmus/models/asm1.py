"""Activated Sludge Model No. 1, with the constants of the BSM1 benchmark at 15 degC."""

from types import SimpleNamespace
from typing import Any

import casadi as ca

from fmus.modelling.variable import POSITIVE
from fmus.models.biology import Biology, Component, Fractions, constant, per_degree

OXYGEN_PER_NITRATE = 2.86  # g O2 that 1 g of nitrate N replaces on its way to N2
OXYGEN_PER_AMMONIA = 4.57  # g O2 that turns 1 g of ammonia N into nitrate
NITROGEN_PER_MOL = 14.0

_SOLID: dict[str, Any] = {"particulate": True, "solids": 0.75}
_COMPONENTS = (
    Component("S_I", "g/m3", "Soluble inert organics, as COD", 30, 30),
    Component("S_S", "g/m3", "Readily biodegradable substrate, as COD", 69.5, 1),
    Component("X_I", "g/m3", "Particulate inert organics, as COD", 51.2, 1100, **_SOLID),
    Component("X_S", "g/m3", "Slowly biodegradable substrate, as COD", 202.32, 60, **_SOLID),
    Component("X_BH", "g/m3", "Heterotrophs, as COD", 28.17, 2500, biomass=True, **_SOLID),
    Component("X_BA", "g/m3", "Autotrophs, as COD", 0, 150, biomass=True, **_SOLID),
    Component("X_P", "g/m3", "Particulate products of decay, as COD", 0, 450, **_SOLID),
    Component("S_O", "g/m3", "Dissolved oxygen", 0, 1),
    Component("S_NO", "g/m3", "Nitrate and nitrite, as N", 0, 8),
    Component("S_NH", "g/m3", "Ammonium and ammonia, as N", 31.56, 4),
    Component("S_ND", "g/m3", "Soluble biodegradable organic nitrogen", 6.95, 1),
    Component("X_ND", "g/m3", "Particulate biodegradable organic nitrogen", 10.59, 4, True),
    Component("S_ALK", "mol/m3", "Alkalinity", 7, 4.5),
)
_COMPOSITION = (
    constant("f_P", 0.08, "1", "Share of decayed biomass that stays inert", maximum=1),
    constant("i_XB", 0.08, "1", "Nitrogen in biomass, per COD", maximum=1),
    constant("i_XP", 0.06, "1", "Nitrogen in inert particulates, per COD", maximum=1),
)
_PARAMETERS = (
    constant("Y_A", 0.24, "1", "Autotrophic yield, COD per N", POSITIVE, maximum=4.57),
    constant("Y_H", 0.67, "1", "Heterotrophic yield", POSITIVE, maximum=1),
    *_COMPOSITION,
    constant("mu_H", 4.0, "1/d", "Highest heterotrophic growth rate"),
    constant("K_S", 10.0, "g/m3", "Half-saturation of heterotrophs for substrate", POSITIVE),
    constant("K_OH", 0.2, "g/m3", "Half-saturation of heterotrophs for oxygen", POSITIVE),
    constant("K_NO", 0.5, "g/m3", "Half-saturation of heterotrophs for nitrate", POSITIVE),
    constant("b_H", 0.3, "1/d", "Heterotrophic decay rate"),
    constant("eta_g", 0.8, "1", "Anoxic growth relative to aerobic"),
    constant("eta_h", 0.8, "1", "Anoxic hydrolysis relative to aerobic"),
    constant("k_h", 3.0, "1/d", "Highest hydrolysis rate"),
    constant("K_X", 0.1, "1", "Half-saturation of hydrolysis", POSITIVE),
    constant("mu_A", 0.5, "1/d", "Highest autotrophic growth rate"),
    constant("K_NH", 1.0, "g/m3", "Half-saturation of autotrophs for ammonia", POSITIVE),
    constant("b_A", 0.05, "1/d", "Autotrophic decay rate"),
    constant("K_OA", 0.4, "g/m3", "Half-saturation of autotrophs for oxygen", POSITIVE),
    constant("k_a", 0.05, "m3/(g.d)", "Ammonification rate"),
)
_AT_10_DEGREES = {"mu_H": 3.0, "b_H": 0.2, "mu_A": 0.3, "b_A": 0.03, "k_h": 2.5, "k_a": 0.04}


def _contents(p: SimpleNamespace) -> dict[str, dict[str, Any]]:
    organics = dict.fromkeys(("S_I", "S_S", "X_I", "X_S", "X_BH", "X_BA", "X_P"), 1)
    oxidants = {
        "S_O": -1,
        "S_NO": -OXYGEN_PER_AMMONIA,
        "N2": OXYGEN_PER_NITRATE - OXYGEN_PER_AMMONIA,
    }
    bound = {"X_BH": p.i_XB, "X_BA": p.i_XB, "X_I": p.i_XP, "X_P": p.i_XP}
    return {
        "COD": organics | oxidants,
        "N": dict.fromkeys(("S_NO", "S_NH", "S_ND", "X_ND", "N2"), 1) | bound,
        "charge": {"S_NH": 1 / NITROGEN_PER_MOL, "S_NO": -1 / NITROGEN_PER_MOL, "S_ALK": -1},
    }


def _degradable(p: SimpleNamespace) -> dict[str, Any]:
    return {"S_S": 1, "X_S": 1, "X_BH": 1 - p.f_P, "X_BA": 1 - p.f_P}


def _stoichiometry(p: SimpleNamespace) -> list[dict[str, ca.SX]]:
    denitrified = (1 - p.Y_H) / (OXYGEN_PER_NITRATE * p.Y_H)
    growth = {"S_S": -1 / p.Y_H, "X_BH": 1, "S_NH": -p.i_XB}
    decay = {"X_S": 1 - p.f_P, "X_P": p.f_P, "X_ND": p.i_XB - p.f_P * p.i_XP}
    rows = [
        {**growth, "S_O": -(1 - p.Y_H) / p.Y_H},
        {**growth, "S_NO": -denitrified, "N2": denitrified},
        {
            "X_BA": 1,
            "S_O": -(OXYGEN_PER_AMMONIA - p.Y_A) / p.Y_A,
            "S_NO": 1 / p.Y_A,
            "S_NH": -p.i_XB - 1 / p.Y_A,
        },
        {**decay, "X_BH": -1},
        {**decay, "X_BA": -1},
        {"S_ND": -1, "S_NH": 1},
        {"X_S": -1, "S_S": 1},
        {"X_ND": -1, "S_ND": 1},
    ]
    # Alkalinity balances the charge of the ammonium and nitrate that a process forms.
    for row in rows:
        if "S_NH" in row:
            row["S_ALK"] = (row["S_NH"] - row.get("S_NO", 0)) / NITROGEN_PER_MOL
    return rows


def _rates(c: SimpleNamespace, p: SimpleNamespace) -> list[ca.SX]:
    aerobic = c.S_O / (p.K_OH + c.S_O)
    anoxic = (1 - aerobic) * c.S_NO / (p.K_NO + c.S_NO)
    heterotrophic = p.mu_H * c.S_S / (p.K_S + c.S_S) * c.X_BH
    # Without the usual ratio X_S / X_BH, so that a washed-out tank divides by nothing.
    hydrolysis = p.k_h * c.X_BH / (p.K_X * c.X_BH + c.X_S + POSITIVE) * (aerobic + p.eta_h * anoxic)
    return [
        heterotrophic * aerobic,
        heterotrophic * p.eta_g * anoxic,
        p.mu_A * c.S_NH / (p.K_NH + c.S_NH) * c.S_O / (p.K_OA + c.S_O) * c.X_BA,
        p.b_H * c.X_BH,
        p.b_A * c.X_BA,
        p.k_a * c.S_ND * c.X_BH,
        hydrolysis * c.X_S,
        hydrolysis * c.X_ND,
    ]


ASM1 = Biology(
    name="ASM1",
    components=_COMPONENTS,
    oxygen="S_O",
    substrate="S_S",
    ammonia="S_NH",
    nitrate="S_NO",
    nitrogen_gas="N2",
    alkalinity="S_ALK",
    fractions=Fractions(
        "S_I", "S_S", "X_I", "X_S", "X_BH", soluble_nitrogen="S_ND", particulate_nitrogen="X_ND"
    ),
    parameters=_PARAMETERS,
    temperature_factors=per_degree(_PARAMETERS, _AT_10_DEGREES, colder_by=5),
    contents=_contents,
    degradable=_degradable,
    composition=_COMPOSITION,
    stoichiometry=_stoichiometry,
    rates=_rates,
    laboratory_names={
        "S_NH": ("SNH4", "NH4", "NH4N"),
        "S_NO": ("SNO3", "SNOx", "NO3", "NO3N"),
        "S_O": ("SO2", "DO"),
        "S_ALK": ("ALK", "alkalinity"),
        "X_BH": ("XH",),
        "X_BA": ("XA",),
    },
    rarely_measured=("X_BA", "X_P", "S_O", "S_NO", "S_ALK"),
)
