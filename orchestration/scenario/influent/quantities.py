"""Influent columns in the model's units, and values that look as if they are in others."""

from collections.abc import Iterator, Mapping

import numpy as np

from fmus.errors import InputError
from fmus.models.biology import Biology
from fmus.units import to_si
from orchestration.tables.cells.labels import plain_unit
from orchestration.tables.table import Column, Table

_CARBON_PER_MOL = 12.0
_CHALK_PER_EQUIVALENT = 50.0  # g CaCO3
_US_GALLON = 3.785411784e-3  # m3
_CUSTOMARY = {
    "m3/d": {"mgd": 1e6 * _US_GALLON, "gpm": 1440 * _US_GALLON, "1000m3/d": 1e3, "mld": 1e3},
    "g/m3": {"ppm": 1.0},
    "mol/m3": {
        **dict.fromkeys(["meq/l", "eq/m3", "mole/m3", "molhco3/m3", "molhco3-/m3", "mm"], 1.0),
        **dict.fromkeys(["gc/m3", "mgc/l"], 1 / _CARBON_PER_MOL),
        **dict.fromkeys(["gcaco3/m3", "mgcaco3/l", "mg/lascaco3"], 1 / _CHALK_PER_EQUIVALENT),
    },
}
_LARGEST_VALUE = 1e9


def conversion_factor(target: str, column: Column, table: Table) -> float:
    """What brings `column` to `target`, the unit of a component or a flow."""
    unit = plain_unit(column.unit)
    if not unit:
        return 1.0
    if unit in _CUSTOMARY[target]:
        return _CUSTOMARY[target][unit]
    source_si, target_si = to_si(unit), to_si(target)
    if source_si and target_si and (conversion := source_si.conversion_to(target_si)):
        return conversion[0]
    raise InputError(
        f"{table.path}: '{column.name}' is in {column.unit}, which cannot be converted to "
        f"{target}. Give it in {target}."
    )


def check_range(name: str, values: np.ndarray, table: Table) -> None:
    if (wrong := np.flatnonzero((values < 0) | (values > _LARGEST_VALUE))).size:
        value = values[wrong[0]]
        problem = "cannot be negative" if value < 0 else "is far too large"
        raise InputError(
            f"{table.place(wrong[0])}: {name} is {value:g}, and {problem}. "
            "Mend the value or delete the row."
        )


def doubts(c: Mapping[str, np.ndarray], table: Table, biology: Biology) -> Iterator[str]:
    """Warnings of implausible values, each with its likely cause."""
    usual = {name: float(np.median(values)) for name, values in c.items()}
    COD = biology.measured(usual)["COD"]
    Q, O2 = usual["Q"], usual[biology.oxygen]

    def in_other_unit(name: str, cause: str, unit: str) -> str:
        return (
            f"{name} is about {usual[name]:.5g}, which is implausible in {biology.units[name]}. "
            f"It is probably in {cause}: if so, head the column '{name} [{unit}]'."
        )

    for alkalinity in (name for name, unit in biology.units.items() if unit == "mol/m3"):
        if usual[alkalinity] > 150:
            yield in_other_unit(alkalinity, "g CaCO3/m3", "g CaCO3/m3")
        elif usual[alkalinity] > 30:
            yield in_other_unit(alkalinity, "g C/m3, which is 12 times mol/m3", "g C/m3")
    if 0 < Q < 2:
        yield in_other_unit("Q", "m3/s", "m3/s")
    elif 0 < Q < 100:
        yield in_other_unit("Q", "thousands of m3/d", "1000 m3/d")
    elif Q > 5e6:
        yield in_other_unit("Q", "litres a day", "l/d")
    if 0 < COD < 5:
        yield f"COD is about {COD:.3g} g/m3. The concentrations are probably in kg/m3."
    elif COD > 20_000:
        yield f"COD is about {COD:.0f} g/m3. A decimal mark may be lost, or these are loads."
    if O2 > 15:
        yield f"{biology.oxygen} is about {O2:.3g} g/m3, more than water holds. Is it in percent?"
    for name, values in c.items():
        row = int(values.argmax())
        if 0 < 100 * usual[name] < values[row]:
            yield (
                f"{table.place(row)}: {name} is {values[row]:g}, and usually {usual[name]:.4g}. "
                "A decimal mark may be lost."
            )
