"""Which column of a log is which part of the influent."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fmus.benchmark.official import LAYOUTS, is_in_order
from fmus.errors import InputError, suggest
from fmus.models.biology import Biology
from orchestration.tables.cells.labels import spelling
from orchestration.tables.logs.channel import Channel
from orchestration.tables.logs.log import Log
from orchestration.tables.table import Column, Table, Time

_FLOWS = (
    "flow",
    "flowrate",
    "inflow",
    "Qi",
    "Q0",
    "Zulauf",
    "Durchfluss",
    "debit",
    "debiet",
    "caudal",
)
_HEATS = ("T", "Temp", "temperature", "Temperatur", "temperatuur", "temperatura")
_SCALES = ("", "C", "F", "K", "degC", "degF")
_TEMPERATURES = tuple(
    form.format(word) + scale
    for word in _HEATS
    for form in ("{}", "water{}", "{}water", "wastewater{}")
    for scale in _SCALES
)
_INLET_FORMS = (
    "{}",
    "in{}",
    "{}in",
    "inf{}",
    "{}inf",
    "influent{}",
    "{}influent",
    "inlet{}",
    "{}inlet",
)
_WIDEST_LAYOUT = 16  # wider files go on with the temperature, and then with spare columns
_HOW_TO_NAME = (
    "Add a header, or say which is which with columns, as in columns = {time = 1, Q = 2, S_NH = 3}."
)


def name_columns(
    log: Log, given: Mapping[str, str | int], held: Collection[str], biology: Biology
) -> dict[str, Channel]:
    """The column for each name that the log has, and that is not `held` constant."""
    headings: dict[str, Sequence[Sequence[str]]] = {
        name: [(name,), biology.laboratory_names.get(name, ())] for name in biology.names
    }
    headings |= {"Q": [("Q",), _FLOWS], "T": [("T",), _TEMPERATURES]}
    found = {_known(name, headings): log.column(key) for name, key in given.items()}
    free = [column for column in log.columns if column not in found.values()]
    for name, choices in headings.items():
        if name not in (*found, *held) and (column := _by_heading(name, choices, free, log)):
            found[name] = column
    optional = (*found, *held, *biology.rarely_measured)
    if absent := [name for name in biology.units if name not in optional]:
        others = [f"'{column.name}'" for column in free if column not in found.values()]
        unused = f" Its other columns are {', '.join(others[:16])}." if others else ""
        raise InputError(
            f"{log.label} has no column for {', '.join(absent)}.{unused} Add or rename columns, "
            f'or say which is which with columns, as in columns = {{{absent[0]} = "heading"}}.'
        )
    return {name: column for name, column in found.items() if name not in held}


def _known(name: str, names: Collection[str]) -> str:
    for known in names:
        if spelling(name) == spelling(known):
            return known
    advice = suggest(name, ["time", *names])
    raise InputError(f"columns names '{name}', which is no part of an influent. {advice}")


def _by_heading(
    name: str, choices: Sequence[Sequence[str]], columns: list[Channel], log: Log
) -> Channel | None:
    """The first group of headings that fits any column decides."""
    written = [c.spellings | {spelling(c.name.removesuffix(f"_{c.number}"))} for c in columns]
    for headings in choices:
        spellings = {form.format(word) for word in map(spelling, headings) for form in _INLET_FORMS}
        found = [c for c, own in zip(columns, written, strict=True) if own & spellings]
        if len(found) > 1:  # as on the sheets `influent` and `effluent`
            marked = spellings - set(map(spelling, headings))
            found = [c for c in found if c.spellings & marked and len(c.words) > 1] or found
        if len(found) > 1:
            names = " and ".join(f"'{column.name}'" for column in found)
            raise InputError(
                f"{log.label}: the columns {names} could each be {name}. "
                f'Choose one, as in columns = {{{name} = "{found[0].name}"}}.'
            )
        if found:
            return found[0]
    return None


def by_position(table: Table) -> tuple[Table, dict[str, str | int]]:
    """A table in one of the benchmark's layouts, with its time settled, and what each column is."""
    columns = list(table.columns)
    if len(table) > 1 and table.time is None and _is_numbered(columns):
        columns = columns[1:]
    count = len(columns) + (table.time is not None)
    if min(count, _WIDEST_LAYOUT) not in LAYOUTS:
        raise InputError(
            f"{table.path} has no header, and {count} columns where the benchmark's files have "
            f"10, or {_WIDEST_LAYOUT} and more. {_HOW_TO_NAME}"
        )
    if table.time is None:
        first = table.column(columns.pop(0).number)
        time = Time(first.name, (first.number,), first.values, None)
        table = replace(table, time=time, columns=tuple(columns))
    layout = LAYOUTS[min(count, _WIDEST_LAYOUT)]
    found = {name: table.column(c.number) for name, c in zip(layout, columns, strict=False)}
    if not is_in_order({name: column.values for name, column in found.items()}):
        raise InputError(
            f"{table.path} has no header, and its values do not fit the benchmark's order of "
            f"{count} columns: time, {', '.join(layout)}. {_HOW_TO_NAME}"
        )
    found.pop("TSS", None)
    if count > _WIDEST_LAYOUT and np.nan_to_num(columns[len(layout)].values).any():
        found["T"] = columns[len(layout)]
    return table, {name: column.name for name, column in found.items()}


def _is_numbered(columns: list[Column]) -> bool:
    """Whether the first column counts the rows. It may count days, if no time follows it."""
    if len(columns) - 1 not in LAYOUTS and len(columns) <= _WIDEST_LAYOUT:
        return False
    return bool(
        (np.diff(columns[0].values) == 1).all()
        and (np.diff(columns[1].values) >= 0).all()
        and np.ptp(columns[1].values)
    )
