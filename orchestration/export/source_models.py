"""A source as a model that carries its table, so that it can become an FMU."""

import re
from collections.abc import Iterable

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from fmus.errors import InputError
from fmus.export.layout import TIME
from fmus.modelling.builder import ModelBuilder
from fmus.modelling.model import Model
from fmus.units import to_si
from orchestration.master.clock import TICKS_PER_SECOND
from orchestration.master.plan import Series
from orchestration.scenario.components import Component

MOST_VALUES = 2_000_000
_JUMP = 1e-3  # seconds: a jump becomes a ramp this short, which ends at the jump's time


def source_model(component: Component, series: Series, end: int) -> Model:
    """The part of `series` from time 0 to `end`. Outside it, the nearest values hold."""
    times, rows = _corners(series, end)
    if rows.size > MOST_VALUES:
        raise InputError(
            f"{component.name} has {rows.size:,} values, and an FMU can carry {MOST_VALUES:,}. "
            "Shorten the duration, or thin out the data."
        )
    labels = [
        f"{p.label}." for p in getattr(component.body, "provenance", ()) if p.role != "warm-up"
    ]
    m = ModelBuilder(component.kind, " ".join([f"{component.description}.", *labels]), "s")
    table = ca.interpolant("table", "linear", [times], rows.ravel(), {"lookup_mode": ["binary"]})
    values = table(ca.fmin(ca.fmax(m.time, times[0]), times[-1])).elements()
    names = flat_names(component.variables)
    for name, value in zip(series.columns, values, strict=True):
        variable = component.variables[name]
        is_known = to_si(variable.unit) and variable.unit.count("/") < 2
        m.output(names[name], value, variable.unit if is_known else "", variable.description)
    return m.build()


def flat_names(names: Iterable[str]) -> dict[str, str]:
    """For each of `names`, such as a file's headings, a distinct one that any host accepts."""
    flat: dict[str, str] = {}
    for name in names:
        candidate = flat_name(name)
        while candidate in (TIME, *flat.values()):
            candidate += "_"
        flat[name] = candidate
    return flat


def flat_name(name: str) -> str:
    plain = re.sub(r"\W", "_", name, flags=re.ASCII)[:80]
    return plain if plain[:1].isalpha() else f"x{plain}"


def _corners(series: Series, end: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Rising times in seconds, and a row for each, between which straight lines give `series`."""
    ticks, rows = series.times, np.column_stack(list(series.columns.values()))
    if series.is_held:
        ticks, rows = np.repeat(ticks, 2)[1:], np.repeat(rows, 2, axis=0)[:-1]
    inside = (ticks > 0) & (ticks <= end)
    first, last = ([series.at(name, time) for name in series.columns] for time in (0, end))
    ticks, rows = np.r_[0, ticks[inside], end], np.vstack([first, rows[inside], last])

    # Of the rows at one time, the first is where the signal arrives and the last where it leaves.
    gaps = np.diff(ticks) / TICKS_PER_SECOND
    before, is_last = np.r_[0, gaps], np.r_[gaps > 0, True]
    times = ticks / TICKS_PER_SECOND - ~is_last * np.minimum(_JUMP, before / 2)
    kept = is_last | (before > 0)
    return times[kept], rows[kept]
