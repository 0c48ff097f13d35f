"""Activated Sludge Model No. 2d (Henze et al. 1999), with its usual constants at 20 degC."""

from types import SimpleNamespace
from typing import Any

import casadi as ca

from fmus.modelling.variable import POSITIVE, Variable
from fmus.models.biologies.matrix import (
    OXYGEN_PER_GAS,
    OXYGEN_PER_NITRATE,
    Row,
    balanced,
    inhibition,
    monod,
)
from fmus.models.biology import Biology, Component, Fractions, constant, per_degree

_HYDROXIDE_PER_P, _METAL_PHOSPHATE_PER_P = 3.45, 4.87  # as Fe(OH)3 and FePO4

_SOLID: dict[str, Any] = {"particulate": True, "solids": 0.75}
_LIVING: dict[str, Any] = {"particulate": True, "solids": 0.9, "biomass": True}
_COMPONENTS = (
    Component("S_O2", "g/m3", "Dissolved oxygen", 0, 1),
    Component("S_F", "g/m3", "Fermentable substrate, as COD", 41.7, 0.5),
    Component("S_A", "g/m3", "Volatile fatty acids, as COD", 27.8, 0.5),
    Component("S_I", "g/m3", "Soluble inert organics, as COD", 30, 30),
    Component("S_NH4", "g/m3", "Ammonium and ammonia, as N", 40.04, 4),
    Component("S_N2", "g/m3", "Nitrogen gas from denitrification", 0, 25),
    Component("S_NO3", "g/m3", "Nitrate and nitrite, as N", 0, 8),
    Component("S_PO4", "g/m3", "Phosphate, as P", 9.01, 7),
    Component("S_ALK", "mol/m3", "Alkalinity", 7, 4.5),
    Component("X_I", "g/m3", "Particulate inert organics, as COD", 51.2, 1700, **_SOLID),
    Component("X_S", "g/m3", "Slowly biodegradable substrate, as COD", 202.32, 60, **_SOLID),
    Component("X_H", "g/m3", "Heterotrophs, as COD", 28.17, 1850, **_LIVING),
    Component("X_PAO", "g/m3", "Phosphorus-accumulating organisms, as COD", 0, 200, **_LIVING),
    Component("X_PP", "g/m3", "Polyphosphate that they store, as P", 0, 50, True, 3.23),
    Component("X_PHA", "g/m3", "Organics that they store, as COD", 0, 5, True, 0.6),
    Component("X_AUT", "g/m3", "Nitrifiers, as COD", 0, 120, **_LIVING),
    Component("X_MeOH", "g/m3", "Metal hydroxide", 0, 0, True, 1),
    Component("X_MeP", "g/m3", "Metal phosphate", 0, 0, True, 1),
)


def _half(name: str, value: float, of_what: str, unit: str = "g/m3") -> Variable:
    return constant(name, value, unit, f"Half-saturation of {of_what}", POSITIVE)


_NITROGEN = {"SI": 0.01, "SF": 0.03, "XI": 0.02, "XS": 0.04, "BM": 0.07}
_PHOSPHORUS = {"SI": 0.0, "SF": 0.01, "XI": 0.01, "XS": 0.01, "BM": 0.02}
_HOLDERS = {"SI": "S_I", "SF": "S_F", "XI": "X_I", "XS": "X_S", "BM": "biomass"}
_COMPOSITION = (
    constant("f_XI_decay", 0.1, "1", "Share of decayed biomass that stays inert", maximum=1),
    *(
        constant(f"i_{element[0]}{key}", i, "1", f"{element} in {_HOLDERS[key]}, per COD", 0, 1)
        for element, contents in (("Nitrogen", _NITROGEN), ("Phosphorus", _PHOSPHORUS))
        for key, i in contents.items()
    ),
)
_PARAMETERS = (
    constant("Y_H", 0.625, "1", "Heterotrophic yield", POSITIVE, maximum=1),
    constant("Y_PAO", 0.625, "1", "Yield of PAO", POSITIVE, maximum=1),
    constant("Y_PO4", 0.4, "1", "Phosphate released, per X_PHA stored"),
    constant("Y_PHA", 0.2, "1", "X_PHA used, per X_PP stored"),
    constant("Y_A", 0.24, "1", "Yield of nitrifiers, COD per N", POSITIVE, maximum=4.57),
    constant("f_SI_hyd", 0, "1", "Share of hydrolysed matter that is inert", maximum=1),
    *_COMPOSITION,
    constant("K_h", 3, "1/d", "Highest hydrolysis rate"),
    constant("eta_h_NO3", 0.6, "1", "Anoxic hydrolysis relative to aerobic"),
    constant("eta_fe", 0.4, "1", "Anaerobic hydrolysis relative to aerobic"),
    _half("K_X", 0.1, "hydrolysis", "1"),
    _half("K_O2", 0.2, "hydrolysis, heterotrophs and PAO for oxygen"),
    _half("K_NO3", 0.5, "hydrolysis, heterotrophs and PAO for nitrate"),
    _half("K_NH4", 0.05, "heterotrophs and PAO for ammonium"),
    _half("K_P", 0.01, "all growth for phosphate"),
    _half("K_ALK", 0.1, "heterotrophs and PAO for alkalinity", "mol/m3"),
    constant("mu_H", 6, "1/d", "Highest heterotrophic growth rate"),
    constant("q_fe", 3, "1/d", "Highest fermentation rate"),
    constant("eta_H_NO3", 0.8, "1", "Anoxic growth of heterotrophs relative to aerobic"),
    constant("b_H", 0.4, "1/d", "Heterotrophic decay rate"),
    _half("K_F", 4, "growth for S_F"),
    _half("K_fe", 4, "fermentation for S_F"),
    _half("K_A", 4, "growth and storage for S_A"),
    constant("q_PHA", 3, "1/d", "Highest storage rate of X_PHA"),
    constant("q_PP", 1.5, "1/d", "Highest storage rate of X_PP"),
    constant("mu_PAO", 1, "1/d", "Highest growth rate of PAO"),
    constant("eta_PAO_NO3", 0.6, "1", "Anoxic activity of PAO relative to aerobic"),
    constant("b_PAO", 0.2, "1/d", "Decay rate of PAO"),
    constant("b_PP", 0.2, "1/d", "Decay rate of X_PP"),
    constant("b_PHA", 0.2, "1/d", "Decay rate of X_PHA"),
    _half("K_PS", 0.2, "storage for phosphate"),
    _half("K_PP", 0.01, "storage for X_PP / X_PAO", "1"),
    _half("K_PHA", 0.01, "storage and growth for X_PHA / X_PAO", "1"),
    constant("K_MAX", 0.34, "1", "Highest X_PP / X_PAO"),
    _half("K_IPP", 0.02, "storage for the room that is left for X_PP", "1"),
    constant("mu_AUT", 1, "1/d", "Highest growth rate of nitrifiers"),
    constant("b_AUT", 0.15, "1/d", "Decay rate of nitrifiers"),
    _half("K_AUT_O2", 0.5, "nitrifiers for oxygen"),
    _half("K_AUT_NH4", 1, "nitrifiers for ammonium"),
    _half("K_AUT_ALK", 0.5, "nitrifiers for alkalinity", "mol/m3"),
    constant("k_PRE", 1, "m3/(g.d)", "Precipitation rate"),
    constant("k_RED", 0.6, "1/d", "Redissolution rate"),
    _half("K_RED_ALK", 0.5, "redissolution for alkalinity", "mol/m3"),
)
_AT_10_DEGREES = {
    **{"K_h": 2, "mu_H": 3, "q_fe": 1.5, "b_H": 0.2, "q_PHA": 2, "q_PP": 1, "mu_PAO": 0.67},
    **{"b_PAO": 0.1, "b_PP": 0.1, "b_PHA": 0.1, "mu_AUT": 0.35, "b_AUT": 0.05},
}
_BIOMASS = ("X_H", "X_PAO", "X_AUT")


def _contents(p: SimpleNamespace) -> dict[str, Row]:
    organics = dict.fromkeys(("S_F", "S_A", "S_I", "X_I", "X_S", "X_PHA", *_BIOMASS), 1)
    N = {"S_I": p.i_NSI, "S_F": p.i_NSF, "X_I": p.i_NXI, "X_S": p.i_NXS}
    P = {"S_I": p.i_PSI, "S_F": p.i_PSF, "X_I": p.i_PXI, "X_S": p.i_PXS}
    inorganic_P = {"S_PO4": 1, "X_PP": 1, "X_MeP": 1 / _METAL_PHOSPHATE_PER_P}
    ions = {"S_A": -1 / 64, "S_NH4": 1 / 14, "S_NO3": -1 / 14, "S_PO4": -1.5 / 31, "X_PP": -1 / 31}
    return {
        "COD": organics | {"S_O2": -1, "S_NO3": -OXYGEN_PER_NITRATE, "S_N2": -OXYGEN_PER_GAS},
        "N": N | dict.fromkeys(_BIOMASS, p.i_NBM) | {"S_NH4": 1, "S_NO3": 1, "S_N2": 1},
        "P": P | dict.fromkeys(_BIOMASS, p.i_PBM) | inorganic_P,
        "charge": ions | {"S_ALK": -1},
    }


def _degradable(p: SimpleNamespace) -> Row:
    substrates = dict.fromkeys(("S_F", "S_A", "X_S", "X_PHA"), 1)
    return substrates | dict.fromkeys(_BIOMASS, 1 - p.f_XI_decay)


def _stoichiometry(p: SimpleNamespace) -> list[Row]:
    contents = _contents(p)

    def aerobic_and_anoxic(**row: Any) -> list[Row]:
        acceptors: tuple[str | Row, ...] = ("S_O2", {"S_NO3": -1, "S_N2": 1})
        return [balanced(row, contents, COD=acceptor) for acceptor in acceptors]

    lysis = {"X_I": p.f_XI_decay, "X_S": 1 - p.f_XI_decay}
    rows = [
        *[{"X_S": -1, "S_F": 1 - p.f_SI_hyd, "S_I": p.f_SI_hyd}] * 3,
        *aerobic_and_anoxic(X_H=1, S_F=-1 / p.Y_H),
        *aerobic_and_anoxic(X_H=1, S_A=-1 / p.Y_H),
        {"S_F": -1, "S_A": 1},
        {"X_H": -1, **lysis},
        {"S_A": -1, "X_PHA": 1, "X_PP": -p.Y_PO4},
        *aerobic_and_anoxic(X_PP=1, X_PHA=-p.Y_PHA),
        *aerobic_and_anoxic(X_PAO=1, X_PHA=-1 / p.Y_PAO),
        {"X_PAO": -1, **lysis},
        {"X_PP": -1},
        {"X_PHA": -1, "S_A": 1},
        balanced({"X_AUT": 1, "S_NO3": 1 / p.Y_A}, contents, COD="S_O2"),
        {"X_AUT": -1, **lysis},
        {"X_MeOH": -_HYDROXIDE_PER_P, "X_MeP": _METAL_PHOSPHATE_PER_P},
        {"X_MeOH": _HYDROXIDE_PER_P, "X_MeP": -_METAL_PHOSPHATE_PER_P},
    ]
    return [balanced(row, contents, N="S_NH4", P="S_PO4", charge="S_ALK") for row in rows]


def _rates(c: SimpleNamespace, p: SimpleNamespace) -> list[ca.SX]:
    aerobic, airless = monod(c.S_O2, p.K_O2), inhibition(c.S_O2, p.K_O2)
    anoxic, anaerobic = airless * monod(c.S_NO3, p.K_NO3), airless * inhibition(c.S_NO3, p.K_NO3)
    buffered, phosphate = monod(c.S_ALK, p.K_ALK), monod(c.S_PO4, p.K_P)
    nutrients = monod(c.S_NH4, p.K_NH4) * phosphate * buffered

    hydrolysis = p.K_h * monod(c.X_S, p.K_X * c.X_H) * c.X_H
    on_F = p.mu_H * monod(c.S_F, p.K_F) * monod(c.S_F, c.S_A) * nutrients * c.X_H
    on_A = p.mu_H * monod(c.S_A, p.K_A) * monod(c.S_A, c.S_F) * nutrients * c.X_H
    stocked = monod(c.X_PHA, p.K_PHA * c.X_PAO) * c.X_PAO
    # Clipped, because the printed factor has a pole just beyond a full store.
    room = monod(ca.fmax(p.K_MAX * c.X_PAO - c.X_PP, 0), p.K_IPP * c.X_PAO)
    uptake = p.q_PP * monod(c.S_PO4, p.K_PS) * buffered * room * stocked
    growth = p.mu_PAO * nutrients * stocked
    nitrifying = (
        monod(c.S_O2, p.K_AUT_O2) * monod(c.S_NH4, p.K_AUT_NH4) * monod(c.S_ALK, p.K_AUT_ALK)
    )
    return [
        hydrolysis * aerobic,
        hydrolysis * p.eta_h_NO3 * anoxic,
        hydrolysis * p.eta_fe * anaerobic,
        on_F * aerobic,
        on_F * p.eta_H_NO3 * anoxic,
        on_A * aerobic,
        on_A * p.eta_H_NO3 * anoxic,
        p.q_fe * anaerobic * monod(c.S_F, p.K_fe) * buffered * c.X_H,
        p.b_H * c.X_H,
        p.q_PHA * monod(c.S_A, p.K_A) * buffered * monod(c.X_PP, p.K_PP * c.X_PAO) * c.X_PAO,
        uptake * aerobic,
        uptake * p.eta_PAO_NO3 * anoxic,
        growth * aerobic,
        growth * p.eta_PAO_NO3 * anoxic,
        p.b_PAO * buffered * c.X_PAO,
        p.b_PP * buffered * c.X_PP,
        p.b_PHA * buffered * c.X_PHA,
        p.mu_AUT * nitrifying * phosphate * c.X_AUT,
        p.b_AUT * c.X_AUT,
        p.k_PRE * c.S_PO4 * c.X_MeOH,
        p.k_RED * monod(c.S_ALK, p.K_RED_ALK) * c.X_MeP,
    ]


ASM2d = Biology(
    name="ASM2d",
    components=_COMPONENTS,
    oxygen="S_O2",
    substrate="S_A",
    ammonia="S_NH4",
    nitrate="S_NO3",
    nitrogen_gas="S_N2",
    alkalinity="S_ALK",
    phosphate="S_PO4",
    metal="X_MeOH",
    fractions=Fractions("S_I", "S_F", "X_I", "X_S", "X_H", fatty_acids="S_A"),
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
        "S_NO3": ("SNO", "SNOx", "NO3", "NO3N"),
        "S_PO4": ("PO4", "PO4P"),
        "S_A": ("VFA",),
        "S_O2": ("SO", "DO"),
        "S_ALK": ("ALK", "alkalinity"),
        "X_H": ("XBH",),
        "X_AUT": ("XA", "XBA"),
    },
    rarely_measured=(
        *("S_O2", "S_N2", "S_NO3", "S_ALK"),
        *("X_PAO", "X_PP", "X_PHA", "X_AUT", "X_MeOH", "X_MeP"),
    ),
)
