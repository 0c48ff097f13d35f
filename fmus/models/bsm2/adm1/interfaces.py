"""From ASM1's components to ADM1's and back, after Nopens et al. (2009).

Both keep COD, nitrogen and the weak ions' charge. Inside, matter is counted in g/m3.
"""

from collections.abc import Mapping
from types import SimpleNamespace

import casadi as ca

from fmus.models.asm1 import ASM1, NITROGEN_PER_MOL, OXYGEN_PER_NITRATE
from fmus.models.bsm2.adm1.chemistry import ACIDS, Chemistry
from fmus.models.bsm2.adm1.constants import DEGRADERS, NAMES, share
from fmus.models.bsm2.adm1.processes import bound

Concentrations = Mapping[str, ca.SX]
_N = 1000 * NITROGEN_PER_MOL  # g/kmol
_LOWEST_FEED_PH = 6.0

COMPOSITION = tuple(v for v in ASM1.composition if v.name in ("i_XB", "i_XP"))
TO_ADM1 = (
    share("f_li_XS", 0.7, "Lipids in the part of X_S that is not protein"),
    share("f_li_XB", 0.4, "Lipids in the degradable part of ASM1's biomass that is not protein"),
    share("f_digestible", 0.68, "Share of ASM1's biomass that a digester can degrade"),
    share("neutral_feed", 0, "1 lets the feed's alkalinity raise the pH; 0 is BSM2's interface"),
)
TO_ASM1 = (share("f_aerobic", 0.79, "Share of ADM1's biomass that activated sludge can degrade"),)


def to_adm1(
    asm: Concentrations, p: SimpleNamespace, chemistry: Chemistry, h: ca.SX
) -> tuple[dict[str, ca.SX], ca.SX]:
    """Also returns a margin, negative if there is too little COD for the oxygen and nitrate."""
    c = {name: asm[name] for name in ASM1.names}
    n_aa, n_I = NITROGEN_PER_MOL * p.N_aa, NITROGEN_PER_MOL * p.N_I
    nitrogen = _kjeldahl(c, p)

    # Oxygen and nitrate are used up first, on the most degradable matter.
    demand = c["S_O"] + OXYGEN_PER_NITRATE * c["S_NO"]
    margin = c["S_S"] + c["X_S"] + c["X_BH"] + c["X_BA"] - demand
    for name in ("S_S", "X_S", "X_BH", "X_BA"):
        used = ca.fmin(demand, c[name])
        c[name], demand = c[name] - used, demand - used

    # Substrate and biomass become amino acids and proteins as far as their nitrogen goes.
    S_aa = ca.fmin(c["S_S"], c["S_ND"] / n_aa)
    X_pr_S = ca.fmin(c["X_S"], c["X_ND"] / n_aa)
    biomass = c["X_BH"] + c["X_BA"]
    digestible = p.f_digestible * biomass
    spare = p.i_XB * biomass - n_I * (biomass - digestible) + c["X_ND"] - n_aa * X_pr_S
    X_pr_B = ca.fmin(digestible, ca.fmax(spare, 0) / n_aa)
    rest_S, rest_B = c["X_S"] - X_pr_S, digestible - X_pr_B
    X_li = p.f_li_XS * rest_S + p.f_li_XB * rest_B
    X_I = c["X_I"] + c["X_P"] + biomass - digestible

    # Soluble inerts hold nitrogen in ADM1 only. Those that find none count as sugars.
    free = nitrogen - n_aa * (S_aa + X_pr_S + X_pr_B) - n_I * X_I
    S_I = ca.fmin(c["S_I"], ca.fmax(free, 0) / n_I)
    organic = {
        "S_su": c["S_S"] - S_aa + c["S_I"] - S_I,
        "S_aa": S_aa,
        "S_I": S_I,
        "X_ch": rest_S + rest_B - X_li,
        "X_pr": X_pr_S + X_pr_B,
        "X_li": X_li,
        "X_I": X_I,
    }
    adm = dict.fromkeys(NAMES, ca.SX(0)) | {name: COD / 1000 for name, COD in organic.items()}
    adm["S_IN"] = (free - n_I * S_I) / _N
    # The feed is taken to have the digester's pH. Were that a sour one, its alkalinity would stand
    # for ever more carbon dioxide, and sour the digester further.
    h = ca.fmin(h, 10**-_LOWEST_FEED_PH)
    adm["S_IC"] = (chemistry.weak_charge(adm, h) - _charge(asm)) / chemistry.bicarbonate_share(h)
    # BSM2 gives the other ions the sign of the weak ions' charge, where a neutral feed needs the
    # opposite. Its published results rest on that.
    sign = ca.if_else(p.neutral_feed > 0.5, -1, 1)
    cations = sign * chemistry.weak_charge(adm, h) - chemistry.water_charge(h)
    return adm | {"S_cat": ca.fmax(cations, 0), "S_an": ca.fmax(-cations, 0)}, margin


def to_asm1(
    adm: Concentrations, p: SimpleNamespace, chemistry: Chemistry, h: ca.SX
) -> dict[str, ca.SX]:
    """Dissolved hydrogen and methane escape on the way."""

    def COD(*names: str) -> ca.SX:
        return 1000 * sum(adm[name] for name in names)

    biomass = COD(*(f"X_{group}" for group in DEGRADERS))
    degradable = p.f_aerobic * biomass
    c = dict.fromkeys(ASM1.names, ca.SX(0)) | {
        "S_I": COD("S_I"),
        "S_S": COD("S_su", "S_aa", "S_fa", *ACIDS),
        "X_I": COD("X_I"),
        "X_S": COD("X_c", "X_ch", "X_pr", "X_li") + degradable,
        "X_P": biomass - degradable,
        "S_ND": NITROGEN_PER_MOL * p.N_aa * COD("S_aa"),
        "X_ND": NITROGEN_PER_MOL * (p.N_xc * (COD("X_c") + degradable) + p.N_aa * COD("X_pr")),
    }
    c["S_NH"] = _N * (adm["S_IN"] + bound("nitrogen", adm, p)) - _kjeldahl(c, p)
    c["S_ALK"] = 1000 * (_charge(c) - chemistry.weak_charge(adm, h))
    return c


def _kjeldahl(c: Concentrations, p: SimpleNamespace) -> ca.SX:
    return ASM1.measured(c, {v.name: getattr(p, v.name) for v in COMPOSITION})["TKN"]


def _charge(c: Concentrations) -> ca.SX:
    """Of ASM1's ammonium, nitrate and alkalinity, in kmol/m3."""
    return (c["S_NH"] - c["S_NO"]) / _N - c["S_ALK"] / 1000
