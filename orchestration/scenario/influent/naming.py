"""Which column of a table is which part of the influent."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fmus.benchmark.official import LAYOUTS, is_in_order
from fmus.errors import InputError, suggest
from fmus.models.biology import Biology
from orchestration.tables.cells.labels import spelling
from orchestration.tables.table import Column, Table, Time

_FLOW_NAMES = ("flow", "flowrate", "inflow", "Qi", "Q0")
_HOW_TO_NAME = (
    "Add a header, or say which is which with columns, as in columns = {time = 1, Q = 2, S_NH = 3}."
)


def name_columns(
    table: Table, given: Mapping[str, str | int], biology: Biology
) -> tuple[Table, dict[str, Column]]:
    """The table with its time column settled, and the column for each name that the file has."""
    if not given and not any(column.heading for column in table.columns):
        return _by_position(table)

    found = {_component(name, biology): table.column(key) for name, key in given.items()}
    free = [column for column in table.columns if column not in found.values()]
    for name in biology.units:
        if name not in found and (column := _by_heading(name, free, table, biology)):
            found[name] = table.column(column.name)
    if absent := [
        name for name in biology.units if name not in found and name not in biology.rarely_measured
    ]:
        others = [f"'{column.name}'" for column in free if column not in found.values()]
        unused = f" Its other columns are {', '.join(others[:16])}." if others else ""
        raise InputError(
            f"{table.path} has no column for {', '.join(absent)}.{unused} Add or rename columns, "
            f'or say which is which with columns, as in columns = {{{absent[0]} = "heading"}}.'
        )
    return table, found


def _component(name: str, biology: Biology) -> str:
    for known in biology.units:
        if spelling(name) == spelling(known):
            return known
    advice = suggest(name, ["time", *biology.units])
    raise InputError(f"columns names '{name}', which is no part of an influent. {advice}")


def _by_heading(name: str, columns: list[Column], table: Table, biology: Biology) -> Column | None:
    for names in ((name,), _FLOW_NAMES if name == "Q" else biology.laboratory_names.get(name, ())):
        spellings = {
            form.format(spelling(alias))
            for alias in names
            for form in ("{}", "in{}", "{}in", "influent{}")
        }
        found = [
            column
            for column in columns
            if spelling(column.name.removesuffix(f"_{column.number}")) in spellings
        ]
        if len(found) > 1:
            numbers = " and ".join(str(column.number) for column in found)
            raise InputError(
                f"{table.path}: columns {numbers} could each be {name}. "
                f"Choose one, as in columns = {{{name} = {found[0].number}}}."
            )
        if found:
            return found[0]
    return None


def _by_position(table: Table) -> tuple[Table, dict[str, Column]]:
    columns = list(table.columns)
    count = len(columns) + (table.time is not None)
    if count - 1 in LAYOUTS and (np.diff(columns[0].values) == 1).all():
        columns, count = columns[1:], count - 1  # the rows are numbered
    if count not in LAYOUTS:
        raise InputError(
            f"{table.path} has no header, and {count} columns where the benchmark's files have "
            f"10, 16 or 22. {_HOW_TO_NAME}"
        )
    if table.time is None:
        first = table.column(columns.pop(0).number)
        time = Time(first.name, (first.number,), first.values, None)
        table = replace(table, time=time, columns=tuple(columns))
    found = {
        name: table.column(column.number)
        for name, column in zip(LAYOUTS[count], columns, strict=False)
    }
    if not is_in_order({name: column.values for name, column in found.items()}):
        raise InputError(
            f"{table.path} has no header, and its values do not fit the benchmark's order of "
            f"{count} columns: time, {', '.join(LAYOUTS[count])}. {_HOW_TO_NAME}"
        )
    found.pop("TSS", None)
    return table, found
