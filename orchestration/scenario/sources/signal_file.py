"""A file of signals over time, and the keys that say how to read a file."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from fmus.errors import InputError
from fmus.units import to_si
from orchestration.master.clock import TICKS_PER_SECOND
from orchestration.scenario.quantities import LONGEST_YEARS, is_too_far
from orchestration.scenario.settings import Strict
from orchestration.tables.cells.labels import plain_unit
from orchestration.tables.reader import TableOptions, read_table


class FileOptions(Strict):
    time_column: str | int | None = Field(None, description="Name or number of the time column")
    time_unit: str | None = Field(None, description="d, h, min or s, if the file does not say")
    date_order: str | None = Field(None, description="dmy, mdy or ymd, if the dates do not say")
    decimal: str | None = Field(None, description='"." or ",", if the numbers do not say')
    sheet: str | None = Field(None, description="Of a workbook, or a MATLAB file's variable")

    def for_reader(self) -> TableOptions:
        return cast(TableOptions, {name: getattr(self, name) for name in FileOptions.model_fields})


class Provenance(NamedTuple):
    """A file or data set that went into a run."""

    role: str
    label: str
    sha256: str
    notes: tuple[str, ...] = ()


class SignalFile(NamedTuple):
    times: NDArray[np.int64]  # in ticks
    columns: Mapping[str, NDArray[np.float64]]
    units: Mapping[str, str]  # where the file gives one that is known
    provenance: Provenance


def read_signals(path: Path, options: FileOptions) -> SignalFile:
    table = read_table(path, **options.for_reader())
    if not table.names:
        raise InputError(f"{path} has no column beside the time. Add one for each signal.")
    units = {column.name: plain_unit(column.unit) for column in table.columns}
    return SignalFile(
        times=in_ticks(table.seconds(), str(path)),
        columns={name: table.complete(name) for name in table.names},
        units={name: unit for name, unit in units.items() if to_si(unit)},
        provenance=Provenance("table", path.name, table.sha256, table.notes),
    )


def in_ticks(seconds: NDArray[np.float64], label: str) -> NDArray[np.int64]:
    if is_too_far(np.abs(seconds).max() * TICKS_PER_SECOND):
        raise InputError(f"{label} reaches past {LONGEST_YEARS} years. Check its time_unit.")
    return np.round(seconds * TICKS_PER_SECOND).astype(np.int64)
