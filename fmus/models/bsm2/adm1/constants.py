"""ADM1's components and parameters. Organic matter is in kg COD/m3."""

from typing import NamedTuple

from fmus.modelling.variable import POSITIVE, Variable
from fmus.models.biology import constant

NOMINAL = 0.01  # kg/m3 and kmol/m3 alike


class Substance(NamedTuple):
    name: str
    unit: str
    description: str
    feed: float  # in BSM2's raw sludge
    digested: float  # a round figure to start from
    carbon: str = ""  # the parameters that give its contents
    nitrogen: str = ""

    @property
    def is_organic(self) -> bool:
        return self.unit == "kg/m3"

    @property
    def nominal(self) -> float:
        return 1e-7 if self.name == "S_h2" else NOMINAL


def _organic(name: str, what: str, feed: float, digested: float, *contents: str) -> Substance:
    return Substance(name, "kg/m3", f"{what}, as COD", feed, digested, *contents)


# Each group of organisms: what it feeds on, its amount, its yield and its highest uptake rate.
DEGRADERS = {
    "su": ("sugars", 0.31, 0.1, 30.0),
    "aa": ("amino acids", 0.93, 0.08, 50.0),
    "fa": ("long-chain fatty acids", 0.34, 0.06, 6.0),
    "c4": ("valerate and butyrate", 0.34, 0.06, 20.0),
    "pro": ("propionate", 0.1, 0.04, 13.0),
    "ac": ("acetate", 0.68, 0.05, 8.0),
    "h2": ("hydrogen", 0.28, 0.06, 35.0),
}
SUBSTANCES = (
    _organic("S_su", "Sugars", 0, 0.012, "C_su"),
    _organic("S_aa", "Amino acids", 0.044, 0.0055, "C_aa", "N_aa"),
    _organic("S_fa", "Long-chain fatty acids", 0, 0.11, "C_fa"),
    _organic("S_va", "Valerate", 0, 0.012, "C_va"),
    _organic("S_bu", "Butyrate", 0, 0.014, "C_bu"),
    _organic("S_pro", "Propionate", 0, 0.018, "C_pro"),
    _organic("S_ac", "Acetate", 0, 0.089, "C_ac"),
    _organic("S_h2", "Dissolved hydrogen", 0, 2.5e-7),
    _organic("S_ch4", "Dissolved methane", 0, 0.055, "C_ch4"),
    Substance("S_IC", "kmol/m3", "Inorganic carbon", 0.0079, 0.095),
    Substance("S_IN", "kmol/m3", "Inorganic nitrogen", 0.002, 0.094),
    _organic("S_I", "Soluble inerts", 0.028, 0.13, "C_sI", "N_I"),
    _organic("X_c", "Composites", 0, 0.11, "C_xc", "N_xc"),
    _organic("X_ch", "Carbohydrates", 3.7, 0.021, "C_ch"),
    _organic("X_pr", "Proteins", 16, 0.084, "C_pr", "N_aa"),
    _organic("X_li", "Lipids", 8, 0.044, "C_li"),
    *(
        _organic(f"X_{group}", f"Degraders of {food}", 0, amount, "C_bac", "N_bac")
        for group, (food, amount, *_) in DEGRADERS.items()
    ),
    _organic("X_I", "Particulate inerts", 17, 17, "C_xI", "N_I"),
    Substance("S_cat", "kmol/m3", "Other cations", 0, 0),
    Substance("S_an", "kmol/m3", "Other anions", 0.0052, 0.0052),
)
NAMES = [substance.name for substance in SUBSTANCES]


def share(name: str, value: float, description: str) -> Variable:
    return constant(name, value, "1", description, maximum=1)


_CARBON = {
    "xc": ("composites", 0.02786),
    "sI": ("soluble inerts", 0.03),
    "xI": ("particulate inerts", 0.03),
    "ch": ("carbohydrates", 0.0313),
    "pr": ("proteins", 0.03),
    "li": ("lipids", 0.022),
    "su": ("sugars", 0.0313),
    "aa": ("amino acids", 0.03),
    "fa": ("long-chain fatty acids", 0.0217),
    "va": ("valerate", 0.024),
    "bu": ("butyrate", 0.025),
    "pro": ("propionate", 0.0268),
    "ac": ("acetate", 0.0313),
    "bac": ("biomass", 0.0313),
    "ch4": ("methane", 0.0156),
}
_HALF_SATURATION = {"su": 0.5, "aa": 0.3, "fa": 0.4, "c4": 0.2, "pro": 0.1, "ac": 0.15, "h2": 7e-6}
_HYDROGEN_INHIBITION = {"fa": 5e-6, "c4": 1e-5, "pro": 3.5e-6}
PH_LIMITS = {"aa": (4.0, 5.5), "ac": (6.0, 7.0), "h2": (5.0, 6.0)}

TEMPERATURE = constant("T_op", 35, "degC", "Temperature of the digester", maximum=70)
NITROGEN = (
    constant("N_xc", 0.0376 / 14, "kmol/kg", "Nitrogen in composites, per COD"),
    constant("N_I", 0.06 / 14, "kmol/kg", "Nitrogen in inerts, per COD", POSITIVE),
    constant("N_aa", 0.007, "kmol/kg", "Nitrogen in amino acids and proteins, per COD", POSITIVE),
    constant("N_bac", 0.08 / 14, "kmol/kg", "Nitrogen in biomass, per COD"),
)
# The last product of each process takes the rest, so that no setting makes or loses COD.
KINETICS = (
    share("f_sI_xc", 0.1, "Share of composites that becomes soluble inerts"),
    share("f_xI_xc", 0.2, "Share of composites that becomes particulate inerts"),
    share("f_ch_xc", 0.2, "Share of composites that becomes carbohydrates"),
    share("f_pr_xc", 0.2, "Share of composites that becomes proteins; the rest is lipids"),
    share("f_fa_li", 0.95, "Share of lipids that becomes fatty acids; the rest is sugars"),
    share("f_h2_su", 0.19, "Hydrogen among the products of sugars"),
    share("f_bu_su", 0.13, "Butyrate among the products of sugars"),
    share("f_pro_su", 0.27, "Propionate among the products of sugars; the rest is acetate"),
    share("f_h2_aa", 0.06, "Hydrogen among the products of amino acids"),
    share("f_va_aa", 0.23, "Valerate among the products of amino acids"),
    share("f_bu_aa", 0.26, "Butyrate among the products of amino acids"),
    share("f_pro_aa", 0.05, "Propionate among the products of amino acids; the rest is acetate"),
    *(
        constant(f"C_{name}", value, "kmol/kg", f"Carbon in {what}, per COD")
        for name, (what, value) in _CARBON.items()
    ),
    constant("k_dis", 0.5, "1/d", "Disintegration rate"),
    *(
        constant(f"k_hyd_{name}", 10, "1/d", f"Hydrolysis rate of {_CARBON[name][0]}")
        for name in ("ch", "pr", "li")
    ),
    *(
        parameter
        for group, (food, _, Y, k_m) in DEGRADERS.items()
        for parameter in (
            share(f"Y_{group}", Y, f"Yield on {food}"),
            constant(f"k_m_{group}", k_m, "1/d", f"Highest uptake rate of {food}"),
            constant(
                f"K_S_{group}",
                _HALF_SATURATION[group],
                "kg/m3",
                f"Half-saturation for {food}",
                POSITIVE,
            ),
            constant(f"k_dec_{group}", 0.02, "1/d", f"Decay rate of the degraders of {food}"),
        )
    ),
    *(
        constant(
            f"K_I_h2_{group}",
            K_I,
            "kg/m3",
            f"Hydrogen that halves the uptake of {DEGRADERS[group][0]}",
            POSITIVE,
        )
        for group, K_I in _HYDROGEN_INHIBITION.items()
    ),
    constant("K_I_nh3", 0.0018, "kmol/m3", "Ammonia that halves the uptake of acetate", POSITIVE),
    constant("K_S_IN", 1e-4, "kmol/m3", "Half-saturation for inorganic nitrogen", POSITIVE),
    *(
        constant(f"pH_{end}_{group}", pH, "1", f"pH at which {what} {effect}", maximum=14)
        for group, what in (("aa", "acid formers"), ("ac", "acetate users"), ("h2", "H2 users"))
        for end, pH, effect in zip(
            ("LL", "UL"), PH_LIMITS[group], ("all but stop", "work all but freely"), strict=True
        )
    ),
)
