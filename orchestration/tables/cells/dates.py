"""Dates and times of day, with the order of day and month settled by the whole column."""

import re
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from fmus.units import SECONDS

DATE_ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = (
    *("jan ene", "feb fev", "mar mrt mrz m\u00e4r", "apr abr avr", "may mai mei", "jun", "jul"),
    *("aug ago", "sep set", "oct okt", "nov", "dec dez dic"),
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_FIELD = rf"\d{{1,4}}|(?:{'|'.join(_MONTHS)})[a-z]*"
_CLOCK = (
    r"(?P<hour>\d{1,5}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r"(?:\s*(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>(?:z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?)"
)
_CLOCK_ONLY = re.compile(_CLOCK, re.IGNORECASE)
_DATE = re.compile(
    r"(?:[a-z]-|(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    rf"(?P<a>{_FIELD})(?P<mark>[-/.\u5e74]|\.? (?=[a-z])|(?<=[a-z]) )(?P<b>{_FIELD})"
    r"(?:(?P=mark)|(?<=[a-z]) |, |\u6708)(?P<c>\d{4}|\d{1,2})\u65e5?"  # also as in China and Japan
    rf"(?:(?:t|,?\s+|_){_CLOCK})?",
    re.IGNORECASE,
)
_EPOCH = date(1970, 1, 1).toordinal()
_FIRST_SHORT_YEAR = 1969  # as in POSIX


class DateError(Exception):
    """What is wrong with the cell at `index`."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


class Dates(NamedTuple):
    seconds: np.ndarray  # since 1970, in UTC where a cell names its zone; NaN for an empty cell
    order: str
    utc: bool
    were_swapped: bool = False


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


def is_clock(cell: str) -> bool:
    return _CLOCK_ONLY.fullmatch(cell) is not None


def parse_clocks(cells: Sequence[str]) -> np.ndarray:
    """Seconds since midnight, or since the start where the hours run on past 24."""
    return np.array([_clock_seconds(match) for match in _match(cells, _CLOCK_ONLY, "time of day")])


def parse_dates(cells: Sequence[str], order: str | None) -> Dates:
    """`order` is that of the cells that do not show their own, as 2024-03-01 does."""
    matches = _match(cells, _DATE, "date")
    clock = np.array([_clock_seconds(match) for match in matches])
    fields = [match.group("a", "b", "c") if match else None for match in matches]
    in_doubt = (index for index, day in enumerate(fields) if day and not _own_order(day))
    first = next(in_doubt, None)

    readings: dict[str, np.ndarray] = {}
    failures = []
    for candidate in ("ymd",) if first is None else _candidates(matches[first], order):
        days = {day: _day_number(day, _own_order(day) or candidate) for day in set(fields) if day}
        invalid = [index for index, day in enumerate(fields) if day and days[day] is None]
        if invalid:
            failures.append(invalid[0])
        else:
            numbers = np.array([days[day] if day else None for day in fields], dtype=float)
            readings[candidate] = numbers * SECONDS["d"] + clock
    if not readings:
        index = max(failures)
        raise DateError(index, f"'{cells[index]}' is not a date in the order of the others.")

    likely = _likely_orders(readings)
    if len(likely) > 1:
        raise DateError(
            first or 0,
            f"dates like '{cells[first or 0]}' are ambiguous, since no row shows which part is the "
            f"day and which the month. Set date_order to {' or '.join(likely)}.",
        )
    utc = any(match["zone"] for match in matches if match)
    seconds = readings[likely[0]]
    if first is not None and (mended := _unswapped(seconds, fields, clock)) is not None:
        return Dates(mended, likely[0], utc, were_swapped=True)
    return Dates(seconds, likely[0], utc)


def _own_order(fields: Sequence[str]) -> str | None:
    return "ymd" if len(fields[0]) == 4 and fields[0].isdigit() else None


def _unswapped(
    seconds: np.ndarray, fields: Sequence[Sequence[str] | None], clock: np.ndarray
) -> np.ndarray | None:
    """A spreadsheet of another country takes 05/03 for the wrong day, and leaves 13/03 as text.

    That has happened if exchanging day and month in the cells it took brings the rows together.
    """
    days = {day: _day_number(day, "ydm") for day in set(fields) if day and _own_order(day)}
    if not days or None in days.values():
        return None
    exchanged = np.array([days.get(day) if day else None for day in fields], dtype=float)
    exchanged = np.where(np.isnan(exchanged), seconds, exchanged * SECONDS["d"] + clock)
    before, after = (np.nansum(np.abs(np.diff(times))) for times in (seconds, exchanged))
    return exchanged if 2 * after < before else None


def _match(cells: Sequence[str], pattern: re.Pattern[str], what: str) -> list[re.Match[str] | None]:
    matches = [pattern.fullmatch(cell) for cell in cells]
    for index, (cell, match) in enumerate(zip(cells, matches, strict=True)):
        if not match and any(map(str.isdigit, cell)):
            raise DateError(index, f"'{cell}' is not a {what}.")
    return matches


def _candidates(first: re.Match[str] | None, order: str | None) -> tuple[str, ...]:
    if order:
        return (order,)
    # Where dots part the fields, no country puts the month first.
    return ("dmy", "ymd") if first and first["mark"] == "." else DATE_ORDERS


def _day_number(fields: Sequence[str], order: str) -> int | None:
    day, month, year = (fields[order.index(part)] for part in "dmy")
    if len(year) not in (2, 4):
        return None
    try:
        full_year = int(year)
        if len(year) == 2:
            full_year = _FIRST_SHORT_YEAR + (full_year - _FIRST_SHORT_YEAR) % 100
        month_number = int(month) if month.isdigit() else _MONTHS[month[:3].lower()]
        return date(full_year, month_number, int(day)).toordinal() - _EPOCH
    except (ValueError, KeyError):
        return None


def _clock_seconds(match: re.Match[str] | None) -> float:
    if not match:
        return np.nan
    if not match["hour"]:
        return 0.0
    hour, minute = int(match["hour"]), int(match["minute"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"].lower() == "p" else 0)
    if match["sign"]:
        ahead = 60 * int(match["zone_hour"]) + int(match["zone_minute"] or 0)
        minute -= ahead if match["sign"] == "+" else -ahead
    return 3600 * hour + 60 * minute + float((match["second"] or "0").replace(",", "."))


def _likely_orders(readings: dict[str, np.ndarray]) -> list[str]:
    """Of the orders that give valid dates, those that the spacing of the rows does not rule out."""
    times = {order: np.unique(seconds[~np.isnan(seconds)]) for order, seconds in readings.items()}
    days = {order: np.unique(seconds // SECONDS["d"]) for order, seconds in times.items()}
    orders = list(readings)
    if len(days[orders[0]]) == 1:
        return orders[:1]  # within one day, every order gives the same elapsed times
    # Rows that run on through midnight are not a month apart, and no log has a row a year.
    unbroken = [o for o in orders if np.diff(times[o]).max() < SECONDS["d"] / 2]
    return unbroken or [o for o in orders if np.median(np.diff(days[o])) < 365] or orders
