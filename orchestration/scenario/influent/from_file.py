"""An influent from a user's file."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from fmus.benchmark.official import official_weather, undiluted_weather
from fmus.errors import InputError
from fmus.models.biology import Biology
from fmus.units import SECONDS
from orchestration.scenario.influent.naming import name_columns
from orchestration.scenario.influent.quantities import check_range, conversion_factor, doubts
from orchestration.scenario.influent.series import Weather
from orchestration.tables.cells.labels import TIME_UNITS
from orchestration.tables.reader import TableOptions, read_table
from orchestration.tables.table import Column, Table

_SHORTEST_IN_HOURS = 23  # an influent covers a day at least, so shorter times count days


def read_influent(
    path: Path, given: Mapping[str, str | int], options: TableOptions, biology: Biology
) -> Weather:
    given = dict(given)
    if "time" in given:
        options = {**options, "time_column": given.pop("time")}
    table, found = name_columns(read_table(path, **options), given, biology)
    if len(table) < 2:
        raise InputError(f"{path} has one row. For a constant influent, repeat it at a later time.")
    table = _with_time_unit(table, options.get("time_unit"))
    seconds = table.seconds()
    if seconds[-1] == seconds[0]:
        raise InputError(f"{path}: all rows have the same time.")
    time_d = (seconds - seconds[0]) / SECONDS["d"]

    columns, notes = {}, [*table.notes, _reading(found)]
    for name, constant in biology.influent.items():
        if name not in found:
            columns[name] = np.full(len(table), constant)
            continue
        values = table.complete(found[name].name)
        check_range(name, values, table)
        factor = conversion_factor(biology.units[name], found[name], table)
        columns[name] = factor * values
        if factor != 1:
            notes.append(f"Converted {name} from {found[name].unit} to {biology.units[name]}.")
    if filled := [f"{n} = {value:g}" for n, value in biology.influent.items() if n not in found]:
        notes.append(f"Filled in {', '.join(filled)}.")
    if unused := [column.name for column in table.columns if column not in found.values()]:
        notes.append(f"Did not use {', '.join(unused)}.")

    weather = official_weather(time_d, columns)
    if not weather and (variant := undiluted_weather(time_d, columns)):
        notes.append(
            f"This is the benchmark's {variant} weather, but S_I stays at 30 g/m3. The published "
            "results use files in which rain dilutes it, so EQ comes out 1 to 2% above theirs."
        )
    return Weather(
        time_d=time_d,
        columns=columns,
        label=f"{path.name} (official {weather} weather)" if weather else path.name,
        weather=weather,
        is_official=weather is not None,
        sha256=table.sha256,
        notes=tuple(notes),
        warnings=tuple(doubts(columns, table, biology)),
    )


def _with_time_unit(table: Table, chosen: str | None) -> Table:
    """Settle the unit where the reader has left it open, if anything speaks for one."""
    time = table.time
    if time is None or time.unit:
        return table
    has_header = any(column.heading for column in table.columns)
    if chosen:
        unit = TIME_UNITS[chosen]
    elif not has_header or np.ptp(time.values) < _SHORTEST_IN_HOURS:
        unit = "d"
    else:
        return table
    note = f"Took '{time.name}' as time in {unit}; time_unit sets another unit."
    return replace(table, time=replace(time, unit=unit), notes=(*table.notes, note))


def _reading(found: Mapping[str, Column]) -> str:
    in_order = dict(sorted(found.items(), key=lambda item: item[1].number))
    if not any(column.heading for column in found.values()):
        numbers = ", ".join(str(column.number) for column in in_order.values())
        return f"Read columns {numbers} as {', '.join(in_order)}."
    pairs = [name if c.name == name else f"'{c.name}' as {name}" for name, c in in_order.items()]
    return f"Read {', '.join(pairs)}."
