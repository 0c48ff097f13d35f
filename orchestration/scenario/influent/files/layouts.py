"""Files without a header, in the orders of columns that the benchmarks use."""

from dataclasses import replace

import numpy as np

from fmus.benchmark.official import LAYOUTS, is_in_order
from fmus.errors import InputError
from orchestration.tables.table import Column, Table, Time

_WIDEST_LAYOUT = 16  # wider files go on with the temperature, and then with spare columns
_HOW_TO_NAME = (
    "Add a header, or say which is which with columns, as in columns = {time = 1, Q = 2, S_NH = 3}."
)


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
