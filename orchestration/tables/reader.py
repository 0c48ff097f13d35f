"""From a file to a table."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from fmus.errors import InputError, suggest
from fmus.units import SECONDS
from orchestration.tables.cells.dates import DATE_ORDERS
from orchestration.tables.cells.labels import TIME_UNITS, split_heading
from orchestration.tables.cells.numbers import (
    DECIMAL_MARKS,
    first_ambiguous,
    marks_shown,
    parse_numbers,
)
from orchestration.tables.formats.delimited import read_delimited
from orchestration.tables.formats.grid import Grid
from orchestration.tables.formats.matlab import read_matlab
from orchestration.tables.formats.workbook import read_workbook
from orchestration.tables.layout import Layout, find_layout
from orchestration.tables.options import TableOptions
from orchestration.tables.table import Column, Table
from orchestration.tables.text import decode, read_bytes
from orchestration.tables.timing import with_time

__all__ = ["TableOptions", "read_table", "read_tables"]

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_tables(
    files: str | Path | Sequence[str | Path], **options: Unpack[TableOptions]
) -> list[Table]:
    """The table in each file."""
    paths = [files] if isinstance(files, str | Path) else files
    return [read_table(path, **options) for path in paths]


def read_table(path: str | Path, **options: Unpack[TableOptions]) -> Table:
    """Read delimited text, an .xlsx workbook or a MATLAB file, whatever its name ends in."""
    path = Path(path)
    time_unit = options.get("time_unit")
    time_unit = _chosen("time_unit", TIME_UNITS.get(time_unit or "", time_unit), tuple(SECONDS))
    date_order = _chosen("date_order", options.get("date_order"), DATE_ORDERS)
    decimal = _chosen("decimal", options.get("decimal"), DECIMAL_MARKS)

    content = read_bytes(path)
    sheet = options.get("sheet")
    grid = _read_grid(content, path, sheet if isinstance(sheet, str) else None)
    layout = find_layout(grid, path)
    table = Table(
        path=path,
        sha256=hashlib.sha256(content).hexdigest(),
        columns=(),
        time=None,
        lines=np.array(layout.lines),
        row_word=grid.row_word,
        notes=(*grid.notes, *layout.notes),
    )
    table = _with_columns(table, layout, decimal, grid.usual_decimal)
    return with_time(table, layout.columns, options.get("time_column"), time_unit, date_order)


def _chosen(option: str, value: str | None, choices: Sequence[str]) -> str | None:
    if value is not None and value not in choices:
        quoted = [f"'{choice}'" for choice in choices]
        raise InputError(f"{option} cannot be '{value}'. {suggest('', quoted)}")
    return value


def _read_grid(content: bytes, path: Path, sheet: str | None) -> Grid:
    if content.startswith(b"PK\x03\x04"):
        return read_workbook(content, path, sheet)
    if content.startswith(_OLD_EXCEL):
        raise InputError(f"{path} is an old or locked Excel file. Save it as .xlsx or as CSV.")
    # Version 4, which Modelica tools write, has no signature.
    if (content.startswith(b"MATLAB") or path.suffix.lower() == ".mat") and b"\0" in content[:200]:
        return read_matlab(content, path, sheet)
    return read_delimited(decode(content, path), path)


def _with_columns(table: Table, layout: Layout, chosen: str | None, usual: str | None) -> Table:
    """A column's own cells settle its decimal mark; failing that, the other columns do."""
    shown = [marks_shown(cells) for cells in layout.columns]
    in_file = {mark for marks in shown for mark in marks}
    columns, notes = [], []
    for index, (name, unit) in enumerate(_labels(layout)):
        cells = layout.columns[index]
        marks = [chosen] if chosen else list(shown[index] or in_file)
        if not marks and usual and not any("," in cell for cell in cells):
            marks = [usual]
        decimal = marks[0] if marks else "."
        values, garbled = parse_numbers(cells, decimal)
        flaw = None
        if garbled is not None:
            flaw = (
                f"{table.place(garbled)}: '{cells[garbled][:40]}' under '{name}' is not a number "
                f"with '{decimal}' as its decimal mark. Mend or delete the row."
            )
        elif len(marks) != 1 and (doubt := first_ambiguous(cells)) is not None:
            flaw = (
                f"{table.place(doubt)}: '{cells[doubt]}' under '{name}' is ambiguous, since its "
                "mark may set off decimals or thousands. Set decimal to '.' or ','."
            )
        if marks == [","]:
            notes = ["Read commas as decimal marks."]
        columns.append(Column(index + 1, layout.headings[index], name, unit, values, flaw))
    return replace(table, columns=tuple(columns), notes=(*table.notes, *notes))


def _labels(layout: Layout) -> Iterator[tuple[str, str]]:
    """A unique name for each column, and its unit."""
    labels = [split_heading(heading) for heading in layout.headings]
    uses = Counter(name for name, _ in labels)
    taken: set[str] = set()
    for index, (name, unit) in enumerate(labels):
        if uses[name] > 1:
            name = layout.headings[index]
        name = name or f"column{index + 1}"
        while name in taken:
            name = f"{name}_{index + 1}"
        taken.add(name)
        yield name, unit or layout.units[index].strip("-")
