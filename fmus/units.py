"""Units, written as in Modelica (`g/m3`, `m3/(g.d)`), and what they are in SI."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from fmus.errors import InputError

SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, "d": 86400.0}
BASES = ("kg", "m", "s", "A", "K", "mol", "cd")

_SYMBOLS: dict[str, tuple[float, dict[str, int]]] = {
    "1": (1.0, {}),
    "%": (0.01, {}),
    "rad": (1.0, {}),
    "mg": (1e-6, {"kg": 1}),
    "g": (1e-3, {"kg": 1}),
    "l": (1e-3, {"m": 3}),
    "L": (1e-3, {"m": 3}),
    "mmol": (1e-3, {"mol": 1}),
    "kmol": (1e3, {"mol": 1}),
    "bar": (1e5, {"kg": 1, "m": -1, "s": -2}),
    "kW": (1e3, {"kg": 1, "m": 2, "s": -3}),
    "kWh": (3.6e6, {"kg": 1, "m": 2, "s": -2}),
    **{base: (1.0, {base: 1}) for base in BASES},
    **{symbol: (seconds, {"s": 1}) for symbol, seconds in SECONDS.items()},
}
_FACTOR = re.compile(r"(1|%|[A-Za-z]+)(-?\d+)?")


@dataclass(frozen=True)
class SIUnit:
    """A value in this unit is `factor * value + offset` in SI."""

    exponents: tuple[int, ...]  # of BASES
    factor: float = 1.0
    offset: float = 0.0
    is_difference: bool = False  # such as of two temperatures, so that no offset applies

    def conversion_to(self, other: "SIUnit") -> tuple[float, float] | None:
        """The factor and offset that give a value in `other`, if both measure the same thing."""
        if self.exponents != other.exponents:
            return None
        factor = self.factor / other.factor
        if math.isclose(factor, 1.0, rel_tol=1e-12):
            factor = 1.0
        if self.is_difference or other.is_difference:
            return factor, 0.0
        return factor, (self.offset - other.offset) / other.factor


@lru_cache(maxsize=1024)
def to_si(unit: str) -> SIUnit | None:
    """What `unit` is in SI, or None if it holds a symbol that is not known here."""
    if unit == "degC":
        return SIUnit(tuple(int(base == "K") for base in BASES), offset=273.15)
    numerator, *denominators = unit.split("/")
    exponents = dict.fromkeys(BASES, 0)
    factor = 1.0
    for sign, product in [(1, numerator), *((-1, part) for part in denominators)]:
        for text in product.strip("()").split("."):
            match = _FACTOR.fullmatch(text)
            if not match or match[1] not in _SYMBOLS:
                return None
            power = sign * int(match[2] or 1)
            size, bases = _SYMBOLS[match[1]]
            factor *= size**power
            for base, exponent in bases.items():
                exponents[base] += exponent * power
    return SIUnit(tuple(exponents.values()), factor)


def quotient(unit: str, divisor: str) -> str:
    """`unit` divided by `divisor`, with one slash: g/m3 and s give g/(m3.s)."""
    if not unit:
        return ""
    top, _, bottom = unit.partition("/")
    divisor_top, _, divisor_bottom = divisor.partition("/")

    def product(*parts: str) -> list[str]:
        return [f for part in parts for f in part.strip("()").split(".") if f not in ("", "1")]

    above, below = product(top, divisor_bottom), product(bottom, divisor_top)
    numerator = ".".join(above) or "1"
    if not below:
        return numerator
    return f"{numerator}/{below[0]}" if len(below) == 1 else f"{numerator}/({'.'.join(below)})"


def check_unit(unit: str) -> str:
    """Refuse a unit that could not be declared in an FMU. An empty one stays undeclared."""
    if unit and (to_si(unit) is None or unit.count("/") > 1):
        raise InputError(
            f"the unit '{unit}' is not known. Write it like g/m3, m3/d, 1/d or m3/(g.d), "
            "or as 1 for a plain number."
        )
    return unit
