"""ASM1 with nitrification in two steps: ammonia to nitrite, and nitrite to nitrate."""

from dataclasses import replace

from flocsim import ASM1, Component, balanced, constant, inhibition, monod

NITRITE = Component("S_NO2", "g/m3", "Nitrite, as N", influent=0, sludge=0.5)
OXIDISERS = Component(
    "X_NOB", "g/m3", "Nitrite oxidisers, as COD", 0, 40, particulate=True, solids=0.75, biomass=True
)
PARAMETERS = (
    constant("Y_AOB", 0.18, "1", "Yield of ammonia oxidisers, COD per N", minimum=0.01),
    constant("Y_NOB", 0.06, "1", "Yield of nitrite oxidisers, COD per N", minimum=0.01),
    constant("mu_NOB", 0.55, "1/d", "Highest growth rate of nitrite oxidisers"),
    constant("K_NO2", 0.5, "g/m3", "Half-saturation for nitrite"),
    constant("K_ONOB", 0.7, "g/m3", "Half-saturation of nitrite oxidisers for oxygen"),
)


def contents(p):
    held = ASM1.contents(p)
    held["COD"] |= {"S_NO2": -3.43, "X_NOB": 1}
    held["N"] |= {"S_NO2": 1, "X_NOB": p.i_XB}
    held["charge"] |= {"S_NO2": -1 / 14}
    return held


def stoichiometry(p):
    """ASM1's third process now ends at nitrite, so X_BA are the ammonia oxidisers."""

    def process(acceptor="S_O", **row):
        return balanced(row, contents(p), COD=acceptor, N="S_NH", charge="S_ALK")

    rows = ASM1.stoichiometry(p)
    rows[2] = process(X_BA=1, S_NO2=1 / p.Y_AOB)
    return [
        *rows,
        process(X_NOB=1, S_NO2=-1 / p.Y_NOB, S_NO=1 / p.Y_NOB),
        {"X_NOB": -1, "X_S": 1 - p.f_P, "X_P": p.f_P, "X_ND": p.i_XB - p.f_P * p.i_XP},
        process({"S_NO2": -1, "N2": 1}, X_BH=1, S_S=-1 / p.Y_H),
    ]


def rates(c, p):
    # Heterotrophs take nitrite as far as they lack both oxygen and nitrate.
    on_nitrite = inhibition(c.S_O, p.K_OH) * inhibition(c.S_NO, p.K_NO) * monod(c.S_NO2, p.K_NO2)
    return [
        *ASM1.rates(c, p),
        p.mu_NOB * monod(c.S_NO2, p.K_NO2) * monod(c.S_O, p.K_ONOB) * c.X_NOB,
        p.b_A * c.X_NOB,
        p.mu_H * p.eta_g * monod(c.S_S, p.K_S) * on_nitrite * c.X_BH,
    ]


TWO_STEP = replace(
    ASM1,
    name="two-step ASM1",
    components=(*ASM1.components, NITRITE, OXIDISERS),
    parameters=(*ASM1.parameters, *PARAMETERS),
    temperature_factors={**ASM1.temperature_factors, "mu_NOB": 1.06},
    contents=contents,
    degradable=lambda p: ASM1.degradable(p) | {"X_NOB": 1 - p.f_P},
    stoichiometry=stoichiometry,
    rates=rates,
    rarely_measured=(*ASM1.rarely_measured, "S_NO2", "X_NOB"),
)
