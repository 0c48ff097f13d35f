"""Recorded variables as charts, chosen by name or pattern."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING

from fmus.errors import InputError, suggest
from fmus.models.biologies import BIOLOGIES
from orchestration.report.elements import Chart, Line

if TYPE_CHECKING:
    import pandas as pd

_USUAL = (
    *(f"effluent.{n}" for b in BIOLOGIES.values() for n in (b.ammonia, b.nitrate)),
    *("effluent.TN", "effluent.TP", "effluent.TSS"),
    *("reactor5.S_O", "reactor5.KLa", "reactor2.S_NO", "recycle.flow"),
    *("plant.X_R", "plant.X_m", "plant.F_R", "plant.S"),
)
_USUAL_COUNT = 12


def recorded(timeseries: "pd.DataFrame") -> list[str]:
    return [name for name in timeseries.columns[1:] if name != "date"]


def main_variables(names: Sequence[str]) -> list[str]:
    return [name for name in dict.fromkeys(_USUAL) if name in names] or list(names[:_USUAL_COUNT])


def matching(patterns: Sequence[str], names: Sequence[str]) -> list[str]:
    chosen: dict[str, None] = {}
    for pattern in patterns:
        matches = [name for name in names if fnmatchcase(name, pattern.replace("[", "[[]"))]
        if not matches:
            raise InputError(f"no run has recorded '{pattern}'. {suggest(pattern, names)}")
        chosen |= dict.fromkeys(matches)
    return list(chosen)


def curves(
    timeseries: "pd.DataFrame", units: Mapping[str, str], patterns: Sequence[str]
) -> list[Chart]:
    """A chart for each unit. With no pattern, of the main variables."""
    names, clock = recorded(timeseries), timeseries.columns[0]
    time = timeseries["date" if "date" in timeseries else clock].to_numpy()
    by_unit: dict[str, list[Line]] = {}
    for name in matching(patterns, names) or main_variables(names):
        unit = units.get(name, "")
        by_unit.setdefault(unit * (unit != "1"), []).append(Line(name, time, timeseries[name]))
    label = f"Time, {clock.removeprefix('time_')}"
    return [Chart("", label, unit, lines) for unit, lines in by_unit.items()]
