"""Units as people type them, such as `mg N/L`, `MGD`, `days` or `°F`."""

import re
import unicodedata
from typing import NamedTuple

from fmus.units import SIUnit, check_unit, to_si
from orchestration.tables.cells.labels import plain_unit, without_brackets

_GALLON, _FOOT = 3.785411784e-3, 0.3048  # m3 in the US, and m
_CHALK, _CARBON = 1 / 50, 1 / 12  # mol of alkalinity in 1 g of CaCO3, and of C


class KnownUnit(NamedTuple):
    """A typed value is `factor * value + offset` in `unit`, which an FMU can declare."""

    unit: str
    factor: float = 1.0
    offset: float = 0.0

    def conversion_to(self, target: SIUnit | None) -> tuple[float, float] | None:
        own = to_si(self.unit)
        if not (own and target and (step := own.conversion_to(target))):
            return None
        return step[0] * self.factor, step[0] * self.offset + step[1]


_BY_CASE = {
    "ML": KnownUnit("m3", 1e3),
    "Ml": KnownUnit("m3", 1e3),
    "MG": KnownUnit("m3", 1e6 * _GALLON),
}
_SPELLINGS = {
    "degc c celsius degreesc degreec degreescelsius oc": KnownUnit("degC"),
    "degf f fahrenheit degreesf degreef degreesfahrenheit": KnownUnit("degC", 5 / 9, -160 / 9),
    "k degk kelvin": KnownUnit("degC", 1.0, -273.15),
    "ppm": KnownUnit("g/m3"),
    "ug/l \u03bcg/l ppb": KnownUnit("g/m3", 1e-3),
    "mld 1000m3/d": KnownUnit("m3/d", 1e3),
    "mgd mgal/d": KnownUnit("m3/d", 1e6 * _GALLON),
    "gpm": KnownUnit("m3/d", 1440 * _GALLON),
    "gpd": KnownUnit("m3/d", _GALLON),
    "cfs": KnownUnit("m3/s", _FOOT**3),
    "cfm scfm": KnownUnit("m3/min", _FOOT**3),
    "cmd m3(dag) m3(d) m3(day)": KnownUnit("m3/d"),
    "cmh": KnownUnit("m3/h"),
    "lps": KnownUnit("l/s"),
    "meq/l eq/m3 mole/m3 molhco3/m3 molhco3-/m3": KnownUnit("mol/m3"),
    "gc/m3 mgc/l": KnownUnit("mol/m3", _CARBON),
    "gcaco3/m3 mgcaco3/l mg/lascaco3 mg/lcaco3": KnownUnit("mol/m3", _CHALK),
    "nm3 sm3 cbm": KnownUnit("m3"),
    "liter liters litre litres": KnownUnit("l"),
    "ml": KnownUnit("l", 1e-3),
    "gal gallons": KnownUnit("m3", _GALLON),
    "mgal": KnownUnit("m3", 1e6 * _GALLON),
    "ft feet": KnownUnit("m", _FOOT),
    "ft2 sqft": KnownUnit("m2", _FOOT**2),
    "ft3": KnownUnit("m3", _FOOT**3),
    "cm": KnownUnit("m", 0.01),
    "mm": KnownUnit("m", 1e-3),
    "lb lbs": KnownUnit("kg", 0.45359237),
    "percent": KnownUnit("%"),
    "week weeks wk": KnownUnit("d", 7.0),
}
_WORDS = {word: known for words, known in _SPELLINGS.items() for word in words.split()}
_WORDS |= {"mM": KnownUnit("mol/m3"), **_BY_CASE}
_INVERSE = re.compile(r"(?:/|per\s+)(\w+)|([a-z]+)\^?-1")
_MEASURED_AS = re.compile(
    r"(?<=g)-?(?:p|bod5?|vss|mlss|nh4-?n|no3-?n|po4-?p)(?=/)|(?<=/l)(?:as)?[np]$"
)


def known_unit(typed: str) -> KnownUnit | None:
    text = unicodedata.normalize("NFKC", without_brackets(typed.strip())).replace("\u2212", "-")
    if inverse := _INVERSE.fullmatch(text):
        text = f"1/{inverse[1] or inverse[2]}"
    if text in _WORDS:
        return _WORDS[text]
    if to_si(text) and text.count("/") < 2:
        return KnownUnit(text)
    plain = _MEASURED_AS.sub("", plain_unit(text).replace("\u00b0", "deg"))
    if plain in _WORDS:
        return _WORDS[plain]
    top, slash, bottom = plain.partition("/")
    above = _BY_CASE.get(text.partition("/")[0] if top == "ml" else "") or _WORDS.get(top)
    above, below = above or KnownUnit(top), _WORDS.get(bottom, KnownUnit(bottom))
    unit = above.unit + slash + below.unit
    is_known = to_si(unit) and unit.count("/") < 2
    return KnownUnit(unit, above.factor / below.factor) if is_known else None


def conversion(typed: str, unit: str) -> tuple[float, float] | None:
    """The factor and the offset that bring a value in `typed` to the declared `unit`."""
    known = known_unit(typed)
    return known.conversion_to(to_si(unit)) if known else None


def declared_unit(typed: str) -> str:
    """The spelling that an FMU can declare, for a unit that needs no conversion to get there."""
    known = None if to_si(typed) else known_unit(typed)
    return check_unit(known.unit if known and known[1:] == (1, 0) else typed)
