"""ADM1's nineteen biochemical processes."""

from collections.abc import Mapping
from types import SimpleNamespace

import casadi as ca

from fmus.models.bsm2.adm1.constants import DEGRADERS, NAMES, SUBSTANCES

Row = dict[str, ca.SX]
_NO_ACID = 1e-6  # kg/m3: keeps the shares of valerate and butyrate defined


def conversion(c: Mapping[str, ca.SX], p: SimpleNamespace, h: ca.SX, S_nh3: ca.SX) -> Row:
    """The net rate at which each substance forms, per day."""
    rates = _rates(SimpleNamespace(**c), p, h, S_nh3)
    processes = list(zip(_stoichiometry(p), rates, strict=True))
    return {name: sum(row[name] * rate for row, rate in processes if name in row) for name in NAMES}


def bound(element: str, c: Mapping[str, ca.SX], p: SimpleNamespace) -> ca.SX:
    """The kmol of `carbon` or `nitrogen` in the organic matter of `c`."""
    contents = {part.name: getattr(part, element) for part in SUBSTANCES}
    return sum(getattr(p, contents[name]) * c[name] for name in c if contents.get(name))


def products(p: SimpleNamespace) -> dict[str, Row]:
    """The shares in which each substrate falls apart, not counting the biomass that grows on it."""

    def split(rest: str, **shares: ca.SX) -> Row:
        return shares | {rest: 1 - sum(shares.values())}

    return {
        "X_c": split("X_li", S_I=p.f_sI_xc, X_I=p.f_xI_xc, X_ch=p.f_ch_xc, X_pr=p.f_pr_xc),
        "X_ch": split("S_su"),
        "X_pr": split("S_aa"),
        "X_li": split("S_su", S_fa=p.f_fa_li),
        "S_su": split("S_ac", S_h2=p.f_h2_su, S_bu=p.f_bu_su, S_pro=p.f_pro_su),
        "S_aa": split("S_ac", S_h2=p.f_h2_aa, S_va=p.f_va_aa, S_bu=p.f_bu_aa, S_pro=p.f_pro_aa),
        "S_fa": split("S_ac", S_h2=0.3),
        "S_va": split("S_ac", S_h2=0.15, S_pro=0.54),
        "S_bu": split("S_ac", S_h2=0.2),
        "S_pro": split("S_ac", S_h2=0.43),
        "S_ac": split("S_ch4"),
        "S_h2": split("S_ch4"),
    }


def _stoichiometry(p: SimpleNamespace) -> list[Row]:
    rows = []
    for substrate, shares in products(p).items():
        if substrate.startswith("X_"):
            rows.append({substrate: -1, **shares})
        else:
            group = "c4" if substrate in ("S_va", "S_bu") else substrate.removeprefix("S_")
            Y = getattr(p, f"Y_{group}")
            formed = {name: (1 - Y) * share for name, share in shares.items()}
            rows.append({substrate: -1, f"X_{group}": Y, **formed})
    rows += [{f"X_{group}": -1, "X_c": 1} for group in DEGRADERS]
    # In BSM2's variant, inorganic carbon and nitrogen close the balance of every process.
    return [
        row | {"S_IC": -bound("carbon", row, p), "S_IN": -bound("nitrogen", row, p)} for row in rows
    ]


def _rates(c: SimpleNamespace, p: SimpleNamespace, h: ca.SX, S_nh3: ca.SX) -> list[ca.SX]:
    def I_pH(lower: ca.SX, upper: ca.SX) -> ca.SX:
        """A Hill function of H+."""
        return 1 / (1 + (h * 10 ** ((lower + upper) / 2)) ** (3 / (upper - lower)))

    def I(S: ca.SX, K_I: ca.SX) -> ca.SX:  # noqa: E743
        return K_I / (K_I + S)

    def monod(S: ca.SX, K_S: ca.SX) -> ca.SX:
        return S / (K_S + S)

    I_IN = monod(c.S_IN, p.K_S_IN)
    I_acid = I_pH(p.pH_LL_aa, p.pH_UL_aa) * I_IN
    I_ac = I_pH(p.pH_LL_ac, p.pH_UL_ac) * I_IN * I(S_nh3, p.K_I_nh3)
    c4 = p.k_m_c4 * c.X_c4 * I_acid / (c.S_va + c.S_bu + _NO_ACID) * I(c.S_h2, p.K_I_h2_c4)
    return [
        p.k_dis * c.X_c,
        p.k_hyd_ch * c.X_ch,
        p.k_hyd_pr * c.X_pr,
        p.k_hyd_li * c.X_li,
        p.k_m_su * monod(c.S_su, p.K_S_su) * c.X_su * I_acid,
        p.k_m_aa * monod(c.S_aa, p.K_S_aa) * c.X_aa * I_acid,
        p.k_m_fa * monod(c.S_fa, p.K_S_fa) * c.X_fa * I_acid * I(c.S_h2, p.K_I_h2_fa),
        monod(c.S_va, p.K_S_c4) * c.S_va * c4,
        monod(c.S_bu, p.K_S_c4) * c.S_bu * c4,
        p.k_m_pro * monod(c.S_pro, p.K_S_pro) * c.X_pro * I_acid * I(c.S_h2, p.K_I_h2_pro),
        p.k_m_ac * monod(c.S_ac, p.K_S_ac) * c.X_ac * I_ac,
        p.k_m_h2 * c.X_h2 * I_pH(p.pH_LL_h2, p.pH_UL_h2) * I_IN * monod(c.S_h2, p.K_S_h2),
        *(getattr(p, f"k_dec_{group}") * getattr(c, f"X_{group}") for group in DEGRADERS),
    ]
