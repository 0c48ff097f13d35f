"""A plant's log: the one way in for the files of a scenario or a fit."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Unpack

import numpy as np

from fmus.errors import InputError
from orchestration.tables.logs.signal import EPOCH, Signal
from orchestration.tables.options import TableOptions
from orchestration.tables.reader import read_tables
from orchestration.tables.table import Column, Table, find_column, in_seconds

Files = str | Path | Sequence[str | Path]


@dataclass(frozen=True, eq=False)
class Log:
    tables: tuple[Table, ...]
    columns: tuple[Column, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def label(self) -> str:
        return ", ".join(dict.fromkeys(table.path.name for table in self.tables))

    @property
    def sha256(self) -> str:
        return self.tables[0].sha256

    @property
    def dated(self) -> bool:
        return all(table.time and table.time.origin for table in self.tables)

    def column(self, key: str | int) -> Column:
        return find_column(self.columns, key, self.tables[0].path)

    def signal(self, key: str | int, *, jumps: bool = False) -> Signal:
        column = self.column(key)
        table = next(table for table in self.tables if column in table.columns)
        if column.flaw:
            raise InputError(column.flaw)
        if table.time is None or table.time.unit is None:
            table.seconds()
        assert table.time
        assert table.time.unit
        rows = np.flatnonzero(~np.isnan(table.time.values + column.values))
        if not rows.size:
            raise InputError(f"{table.path}: '{column.name}' holds no numbers.")
        rows = rows[np.argsort(table.time.values[rows], kind="stable")]
        if not jumps:
            rows = rows[np.unique(table.time.values[rows], return_index=True)[1]]
        origin = table.time.origin
        return Signal(
            name=column.name,
            unit=column.unit,
            seconds=in_seconds(table.time.values[rows], table.time.unit)
            + ((origin or EPOCH) - EPOCH).total_seconds(),
            values=column.values[rows],
            dated=origin is not None,
            places=np.column_stack([np.zeros_like(rows), table.lines[rows]]),
            sources=(f"{table.path}, {table.row_word}",),
        )


def read_log(files: Files, **options: Unpack[TableOptions]) -> Log:
    return join_tables(read_tables(files, **options), **options)


def join_tables(tables: Sequence[Table], **options: Unpack[TableOptions]) -> Log:
    columns = tuple(column for table in tables for column in table.columns)
    return Log(tuple(tables), columns, tuple(note for table in tables for note in table.notes))
