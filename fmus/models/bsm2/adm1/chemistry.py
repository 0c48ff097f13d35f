"""Acids, bases and gases in the digester, at its temperature."""

from collections.abc import Mapping

import casadi as ca

from fmus.models.bsm2.adm1.roots import root

R = 0.083145  # bar.m3/(kmol.K)
KELVIN = 273.15
_T_BASE = 298.15  # K
ACIDS = {"S_va": (208, 4.86), "S_bu": (160, 4.82), "S_pro": (112, 4.88), "S_ac": (64, 4.76)}
# Of each gas: its amount for one kmol (kg COD, or kmol for CO2), and its kg for one kmol.
GASES = {"h2": (16, 2), "ch4": (64, 16), "co2": (1, 44)}


class Chemistry:
    """`h` is the concentration of H+, in kmol/m3 like all charges."""

    def __init__(self, celsius: ca.SX) -> None:
        self.T = celsius + KELVIN
        warming = 1 / _T_BASE - 1 / self.T

        def van_t_hoff(at_base: float, joules_per_mol: float) -> ca.SX:
            return at_base * ca.exp(joules_per_mol / (100 * R) * warming)

        self._K_w = van_t_hoff(1e-14, 55_900)
        self._K_a_co2 = van_t_hoff(10**-6.35, 7646)
        self._K_a_IN = van_t_hoff(10**-9.25, 51_965)
        self.henry = {  # kmol/(m3.bar)
            "h2": van_t_hoff(7.8e-4, -4180),
            "ch4": van_t_hoff(0.0014, -14_240),
            "co2": van_t_hoff(0.035, -19_410),
        }
        self.vapour_pressure = 0.0313 * ca.exp(5290 * warming)  # bar

    def bicarbonate_share(self, h: ca.SX) -> ca.SX:
        return self._K_a_co2 / (self._K_a_co2 + h)

    def ammonium_share(self, h: ca.SX) -> ca.SX:
        return h / (self._K_a_IN + h)

    def weak_charge(self, c: Mapping[str, ca.SX], h: ca.SX) -> ca.SX:
        """Of ammonium, bicarbonate and the fatty acids."""
        acids = sum(
            c[name] * (10**-pK_a / COD) / (10**-pK_a + h) for name, (COD, pK_a) in ACIDS.items()
        )
        return c["S_IN"] * self.ammonium_share(h) - c["S_IC"] * self.bicarbonate_share(h) - acids

    def water_charge(self, h: ca.SX) -> ca.SX:
        return h - self._K_w / h

    def protons(self, c: Mapping[str, ca.SX]) -> ca.SX:
        """The `h` that leaves no net charge, for any pH from 1 to 13."""
        strong = c["S_cat"] - c["S_an"]
        return root(lambda h: strong + self.weak_charge(c, h) + self.water_charge(h), 1e-13, 1e-1)
