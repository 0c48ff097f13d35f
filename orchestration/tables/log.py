"""A plant's log: chosen channels in time order, with their gaps and faults found."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fmus.errors import InputError
from fmus.units import SECONDS
from orchestration.tables.table import Column, Table, Time, in_seconds

_GAP = 1.5  # usual steps


@dataclass(frozen=True, eq=False)
class Log:
    names: tuple[str, ...]
    units: tuple[str, ...]
    values: np.ndarray  # (rows, channels), NaN where missing
    time: np.ndarray  # rising; in seconds if `timed`, else in the file's own unit or in rows
    timed: bool
    step: float  # the usual one, in the unit of `time`
    follows: np.ndarray  # for each row, whether it comes one step after the row before
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def to_log(table: Table, keys: Sequence[str | int]) -> Log:
    """The channels `keys` of `table`, by name or number. Of rows with one time, the first stays."""
    columns = [table.column(key) for key in keys]
    for column in columns:
        if np.isnan(column.values).all():
            raise InputError(f"{table.path}: '{column.name}' holds no numbers. Leave it out.")
    notes = list(table.notes)
    notes += [
        f"Read column {column.number} as '{column.name}'."
        for key, column in zip(keys, columns, strict=True)
        if key != column.name
    ]
    clock = table.time or Time("row", (), np.arange(len(table), dtype=float), None)
    if table.time is None:
        notes.append("Found no time column, so rows count as evenly spaced.")

    known = np.flatnonzero(~np.isnan(clock.values))
    if not known.size:
        raise InputError(f"{table.path}: '{clock.name}' holds no times. Set time_column.")
    time, first = np.unique(clock.values[known], return_index=True)
    rows = known[first]
    warnings = []
    if untimed := len(table) - known.size:
        warnings.append(f"Left out {untimed} of {len(table)} rows, which have no time.")
    if repeats := known.size - rows.size:
        warnings.append(f"Left out {repeats} of {len(table)} rows, which repeat an earlier time.")
    if (np.diff(rows) < 0).any():
        notes.append("Sorted the rows by time.")

    if clock.unit:
        time = in_seconds(time, clock.unit)
    step = Time(clock.name, (), time, None).step
    follows = np.concatenate([[False], np.diff(time) < _GAP * step])
    if gaps := int((~follows[1:]).sum()):
        usual, longest = (_span(span, clock) for span in (step, np.diff(time).max()))
        notes.append(f"Rows are {usual} apart. Gaps: {gaps}, of up to {longest}.")
    warnings += [fault for column in columns for fault in _faults(column, rows)]
    return Log(
        names=tuple(column.name for column in columns),
        units=tuple(column.unit for column in columns),
        values=np.array([column.values[rows] for column in columns]).reshape(-1, rows.size).T,
        time=time,
        timed=clock.unit is not None,
        step=step,
        follows=follows,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _faults(column: Column, rows: np.ndarray) -> list[str]:
    values = column.values[rows]
    present = values[~np.isnan(values)]
    faults = []
    if missing := values.size - present.size:
        faults.append(f"'{column.name}' is missing in {missing} of {values.size} rows.")
    if present.size > 1:
        changes = np.flatnonzero(np.diff(present, prepend=np.nan, append=np.nan) != 0)
        longest = int(np.diff(changes).argmax())
        length, level = changes[longest + 1] - changes[longest], present[changes[longest]]
        if length == present.size:
            faults.append(f"'{column.name}' is {level:g} throughout: a dead sensor or a constant.")
        elif level == 0 and length >= max(12, present.size / 20):
            faults.append(f"'{column.name}' stays at 0 for {length} rows: its sensor may be dead.")
    return faults


def _span(length: float, clock: Time) -> str:
    if not clock.unit:
        return f"{length:g}"
    unit = next((unit for unit in reversed(SECONDS) if length >= SECONDS[unit]), "s")
    return f"{length / SECONDS[unit]:.3g} {unit}"
