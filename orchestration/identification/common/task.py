"""What a user asks of any method: a table, its columns, and the rows to test on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeAlias, Unpack

import pandas as pd

from fmus.errors import InputError
from orchestration.report.output import Place
from orchestration.report.progress import Progress
from orchestration.tables.reader import TableOptions, read_table
from orchestration.tables.table import Table

Data: TypeAlias = Place | pd.DataFrame
Columns = str | int | Sequence[str | int]
USUAL_SPLIT = 0.75


@dataclass(frozen=True, eq=False)
class Task:
    method: str
    table: Table
    inputs: list[str]
    outputs: list[str]
    test: Table | None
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


def table_of(data: Data, **options: Unpack[TableOptions]) -> Table:
    if not isinstance(data, pd.DataFrame):
        return read_table(Path(data), **options)
    has_times = isinstance(data.index, pd.DatetimeIndex)
    with TemporaryDirectory() as folder:
        file = Path(folder, "DataFrame")
        label = data.index.name or "time"
        data.to_csv(file, index=has_times or bool(data.index.name), index_label=label)
        return replace(read_table(file, **options | {"decimal": "."}), path=Path(file.name))
