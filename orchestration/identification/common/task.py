"""What a user asks of any method: a log, its columns, and the rows to test on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias, Unpack, cast

import pandas as pd

from fmus.errors import InputError
from orchestration.report.output import Place
from orchestration.report.progress import Progress
from orchestration.tables.logs.log import Log, join_tables, read_log
from orchestration.tables.reader import TableOptions, read_tables
from orchestration.tables.table import Table

Data: TypeAlias = Place | pd.DataFrame | Sequence[Place | pd.DataFrame]
Columns = str | int | Sequence[str | int]
USUAL_SPLIT = 0.75


@dataclass(frozen=True, eq=False)
class Task:
    method: str
    log: Log
    inputs: list[str]
    outputs: list[str]
    test: Log | None
    share: float  # of the rows that train, where there are no other test data
    epochs: int | None
    seed: int
    progress: Progress


def training_share(split: float | None, has_test_data: bool = False) -> float:
    if split is not None and has_test_data:
        raise InputError("split does not apply when there are other test data. Leave it out.")
    if split is not None and not 0 < split < 1:
        raise InputError(f"split is the share that trains: above 0 and below 1, not {split:g}.")
    return split or USUAL_SPLIT


def listed(columns: Columns | None) -> list[str]:
    """A list as it is, or text that commas divide."""
    if isinstance(columns, str | int):
        return [part.strip() for part in str(columns).split(",") if part.strip()]
    return [] if columns is None else [str(column) for column in columns]


def log_of(data: Data, **options: Unpack[TableOptions]) -> Log:
    is_list = isinstance(data, list | tuple)
    sources = cast(list[Place | pd.DataFrame], data if is_list else [data])
    if not any(isinstance(source, pd.DataFrame) for source in sources):
        return read_log(sources, **options)
    tables = []
    for number, source in enumerate(sources, start=1):
        if isinstance(source, pd.DataFrame):
            tables += _tables_of(source, f"DataFrame{number if len(sources) > 1 else ''}", options)
        else:
            tables += read_tables(source, **options)
    return join_tables(tables, **options)


def _tables_of(frame: pd.DataFrame, name: str, options: TableOptions) -> list[Table]:
    has_times = isinstance(frame.index, pd.DatetimeIndex)
    with TemporaryDirectory() as folder:
        file, label = Path(folder, name), frame.index.name or "time"
        frame.to_csv(file, index=has_times or bool(frame.index.name), index_label=label)
        tables = read_tables(file, **options | {"decimal": ".", "encoding": "utf-8"})
    return [replace(table, path=Path(name)) for table in tables]
