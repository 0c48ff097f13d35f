"""The time column of a table, and its unit."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from fmus.errors import InputError
from fmus.units import SECONDS
from orchestration.tables.cells.dates import DateError, is_clock, is_date, parse_clocks, parse_dates
from orchestration.tables.cells.labels import TIME_UNITS, plain_unit, spelling
from orchestration.tables.table import Column, Table, Time, find_column

_TIME_NAME = re.compile(
    r"(?:t|(?:sim|simulation|elapsed)?time|timestamp|datetime|date|datum|zeit|tijd|temps|tiempo)"
    rf"(?:(?:in)?({'|'.join(TIME_UNITS)}))?"
)
_SURE_NAME = re.compile("time|sim|elapsed|dat|zeit|tijd|tiempo")
_UNIT_AS_NAME = ("day", "days", "hour", "hours", "minutes", "seconds")
_ORDER_WORDS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}
_UNIX_TIMES = (6e8, 4e9)  # s: the years 1989 to 2096
_SHEET_DATES = (25_000, 75_000)  # d: 1968 to 2105, as spreadsheets count them
_LARGEST_TIME = 1e15
_SAMPLED_CELLS = 20


def with_time(
    table: Table,
    cells: Sequence[Sequence[str]],
    key: str | int | None,
    unit: str | None,
    date_order: str | None,
) -> Table:
    """`table` with its time taken out of the columns. `cells` holds the text of each column."""
    dated = [c for c in table.columns if _mostly(is_date, cells[c.number - 1])]
    clocked = [c for c in table.columns if _mostly(is_clock, cells[c.number - 1])]
    if key is not None:
        column = find_column(table.columns, key, table.path)
    elif candidates := dated + [c for c in table.columns if _is_time(c, table)] + clocked:
        column = candidates[0]
    else:
        return table

    beside = [c for c in dated + clocked if abs(c.number - column.number) <= 1]
    day = next((c for c in (column, *beside) if c in dated), None)
    clock = next((c for c in (column, *beside) if c in clocked), None)
    try:
        if day and column in (day, clock):
            time, note = _from_dates(day, clock, cells, date_order)
        elif column is clock:
            time, note = _from_clock(column, cells[column.number - 1])
        else:
            time, note = _from_numbers(column, unit, table)
    except DateError as error:
        raise InputError(f"{table.place(error.index)}: {error}") from None
    return replace(
        table,
        columns=tuple(c for c in table.columns if c.number not in time.numbers),
        time=time,
        notes=(*table.notes, note),
    )


def _mostly(test: Callable[[str], bool], cells: Sequence[str]) -> bool:
    sample = [cell for cell in cells[:: len(cells) // _SAMPLED_CELLS + 1] if cell]
    return 2 * sum(map(test, sample)) > len(sample)


def _is_time(column: Column, table: Table) -> bool:
    name = spelling(column.name)
    if not _TIME_NAME.fullmatch(name) and name not in _UNIT_AS_NAME:
        return False
    if _SURE_NAME.match(name):
        return True
    # T may be a temperature, TS total solids, and `hour` the hour of the day.
    if column.unit and plain_unit(column.unit) not in SECONDS:
        return False
    steps = np.diff(column.values)
    rises = bool(steps.size) and (steps > 0).mean() >= 0.5 and (steps < 0).mean() < 0.01
    return bool(rises) or (column.name == "t" and column is table.columns[0])


def _from_dates(
    day: Column, clock: Column | None, cells: Sequence[Sequence[str]], order: str | None
) -> tuple[Time, str]:
    texts = cells[day.number - 1]
    if clock and not any(":" in text for text in texts):
        pairs = zip(texts, cells[clock.number - 1], strict=True)
        texts = [f"{date} {hour}" if date and hour else "" for date, hour in pairs]
        used = [day, clock]
    else:
        used = [day]
    if not any(map(is_date, texts)):
        raise DateError(0, f"'{texts[0]}' is not a date with a time of day.")
    seconds, order = parse_dates(texts, order)
    first = float(np.nanmin(seconds))
    try:
        origin = datetime(1970, 1, 1) + timedelta(seconds=first)
    except OverflowError:
        raise DateError(int(np.nanargmin(seconds)), "the date is out of range.") from None
    time = Time(day.name, tuple(c.number for c in used), seconds - first, "s", origin)
    names = " and ".join(f"'{column.name}'" for column in used)
    return time, f"Read {names} as dates ({_ORDER_WORDS[order]}), from {origin:%Y-%m-%d %H:%M}."


def _from_clock(column: Column, cells: Sequence[str]) -> tuple[Time, str]:
    seconds = parse_clocks(cells)
    if (backwards := np.flatnonzero(np.diff(seconds) < 0)).size:
        raise DateError(backwards[0] + 1, "the time of day starts again. Add a column of dates.")
    time = Time(column.name, (column.number,), seconds, "s")
    return time, f"Read '{column.name}' as time in hours and minutes."


def _from_numbers(column: Column, chosen: str | None, table: Table) -> tuple[Time, str]:
    if column.flaw:
        raise InputError(column.flaw)
    if (huge := np.flatnonzero(np.abs(column.values) > _LARGEST_TIME)).size:
        raise DateError(huge[0], f"{column.values[huge[0]]:g} is too large to be a time.")
    time = Time(column.name, (column.number,), column.values, chosen or _stated_unit(column))
    if time.unit:
        return time, f"Read '{column.name}' as time in {time.unit}."
    if not column.unit and (unit := _evident_unit(time)):
        note = f"Read '{column.name}' as time in {unit}, going by its values."
        return replace(time, unit=unit), note
    return time, f"Read '{column.name}' as time."


def _stated_unit(column: Column) -> str | None:
    if column.unit:
        return TIME_UNITS.get(plain_unit(column.unit))
    name = spelling(column.name)
    match = _TIME_NAME.fullmatch(name)
    return None if column.name.lower() == "times" else TIME_UNITS.get(match[1] if match else name)


def _evident_unit(time: Time) -> str | None:
    known = time.values[~np.isnan(time.values)]
    first, last = (known.min(), known.max()) if known.size else (0, 0)
    if _UNIX_TIMES[0] < first <= last < _UNIX_TIMES[1]:
        return "s"
    if _SHEET_DATES[0] < first <= last < _SHEET_DATES[1] and "dat" in spelling(time.name):
        return "d"
    # Steps such as 0.0104167 are a round part of an hour only if they count days.
    minutes = time.step * SECONDS["d"] / SECONDS["min"]
    round_steps = np.array([1, 2, 3, 5, 10, 15, 20, 30, 60])
    return "d" if np.isclose(minutes, round_steps, rtol=0.01).any() else None
