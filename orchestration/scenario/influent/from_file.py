"""An influent from a user's files."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from fmus.benchmark.official import official_weather, undiluted_weather
from fmus.errors import InputError
from fmus.models.biology import Biology
from orchestration.master.clock import TICKS
from orchestration.scenario.clock import Opening, in_ticks, opening_of, to_moment
from orchestration.scenario.influent.naming import by_position, name_columns
from orchestration.scenario.influent.quantities import converted, doubts, in_celsius
from orchestration.scenario.influent.series import Weather
from orchestration.scenario.sources.course import Course, merged
from orchestration.tables.cells.labels import TIME_UNITS
from orchestration.tables.logs.channel import Channel
from orchestration.tables.logs.log import Log, join_tables
from orchestration.tables.logs.signal import Signal
from orchestration.tables.options import TableOptions
from orchestration.tables.reader import read_tables
from orchestration.tables.table import Table

_SHORTEST_IN_HOURS = 23  # an influent covers a day at least, so shorter times count days


def read_influent(
    paths: Sequence[Path],
    given: Mapping[str, str | int],
    held: Collection[str],
    options: TableOptions,
    biology: Biology,
) -> Weather:
    log, given = _read(paths, dict(given), options)
    found = name_columns(log, given, held, biology)
    if not found:
        raise InputError(f'no column of {log.label} is used. Write data = "constant".')
    signals = {name: log.signal(column.name, jumps=True) for name, column in found.items()}
    signals = {
        name: in_celsius(signal) if name == "T" else converted(name, signal, biology.units[name])
        for name, signal in signals.items()
    }
    first = min(signals.values(), key=lambda signal: signal.seconds[0])
    series = merged(
        {
            name: Course(in_ticks(signal.seconds - first.seconds[0], log.label), signal.values)
            for name, signal in signals.items()
        }
    )
    if not series.times[-1]:
        raise InputError(
            f"{log.label} has rows of one time only. For a constant influent, repeat the row at "
            "a later time."
        )
    time_d = series.times / TICKS["d"]
    columns = {
        name: series.columns.get(name, np.full(len(time_d), usual))
        for name, usual in biology.influent.items()
    }

    notes = [*log.notes, _reading(found), *(n for s in signals.values() for n in s.notes)]
    if filled := [f"{n} = {v:g}" for n, v in biology.influent.items() if n not in (*found, *held)]:
        notes.append(f"Filled in {', '.join(filled)}.")
    if unused := [column.name for column in log.columns if column not in found.values()]:
        notes.append(f"Did not use {', '.join(unused)}.")
    warnings = [*log.warnings, *(w for s in signals.values() for w in s.warnings)]
    if weather := official_weather(time_d, columns):
        warnings = []  # such as that the storm's flow has a ceiling
    if not weather and (variant := undiluted_weather(time_d, columns)):
        notes.append(
            f"This is the benchmark's {variant} weather, but S_I stays at 30 g/m3. The published "
            "results use files in which rain dilutes it, so EQ comes out 1 to 2% above theirs."
        )
    return Weather(
        time_d=time_d,
        columns=columns,
        label=f"{log.label} (official {weather} weather)" if weather else log.label,
        weather=weather,
        is_official=weather is not None,
        sha256=log.sha256,
        notes=tuple(dict.fromkeys(notes)),
        warnings=(
            *(f"{log.label}: {w}" for w in dict.fromkeys(warnings)),
            *doubts(signals, biology),
        ),
        T=series.columns.get("T"),
        opening=_opening(first, options),
    )


def _read(
    paths: Sequence[Path], given: dict[str, str | int], options: TableOptions
) -> tuple[Log, dict[str, str | int]]:
    """The log, and which column is which as far as the user or a known layout says."""
    if "time" in given:
        options = {**options, "time_column": given.pop("time")}
    tables = read_tables(paths, **options)
    if not given and not any(column.heading for table in tables for column in table.columns):
        placed = [by_position(table) for table in tables]
        tables, given = [table for table, _ in placed], placed[0][1]
    tables = [_with_time_unit(table, options.get("time_unit")) for table in tables]
    return join_tables(tables, **options), given


def _opening(first: Signal, options: TableOptions) -> Opening:
    """A file that was given a `start` keeps its own times, for undated files beside it."""
    opening, start = opening_of(first), options.get("start")
    if start is None or opening.date is None:
        return opening
    return opening._replace(time=opening.date - to_moment(start).ticks)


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


def _reading(found: Mapping[str, Channel]) -> str:
    in_order = dict(sorted(found.items(), key=lambda item: item[1].number))
    if not any(column.heading for column in found.values()):
        numbers = ", ".join(str(column.number) for column in in_order.values())
        return f"Read columns {numbers} as {', '.join(in_order)}."
    pairs = [name if c.name == name else f"'{c.name}' as {name}" for name, c in in_order.items()]
    return f"Read {', '.join(pairs)}."
