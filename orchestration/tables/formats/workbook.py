"""Excel workbooks."""

import re
from datetime import timedelta
from io import BytesIO
from pathlib import Path
from zipfile import ZipFile

from fmus.errors import InputError
from orchestration.tables.cells.kinds import is_value
from orchestration.tables.formats.grid import (
    Grid,
    Row,
    check_size,
    check_unpacked_size,
    number_cell,
)

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
# A cell that has only a colour or a border takes no room in the reader.
_CELL_ADDRESS = re.compile(
    rb"""\sr=["']([A-Za-z]{1,7})(\d{1,10})["'](?![^<>]{0,200}(?:/>|></(?:\w+:)?c>))"""
)


def read_workbook(content: bytes, path: Path) -> dict[str, Grid]:
    """The sheets that have rows of numbers."""
    sheets = _load(content, path)
    grids = {n: Grid(rows, row_word="row") for n, rows in sheets.items() if _holds_table(rows)}
    if not grids:
        raise InputError(f"{path} has no sheet with rows of numbers.")
    return grids


def _load(content: bytes, path: Path) -> dict[str, list[Row]]:
    from python_calamine import CalamineWorkbook

    try:
        if not content.startswith(OLD_EXCEL):  # whose sheets are small by design
            _check_sizes(content, path)
        book = CalamineWorkbook.from_filelike(BytesIO(content))
        return {
            name: [
                Row(number, cells)
                for number, values in enumerate(
                    book.get_sheet_by_name(name).to_python(skip_empty_area=False), start=1
                )
                if any(cells := [_text(value) for value in values])
            ]
            for name in book.sheet_names
        }
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic of the Rust reader is not an Exception
        raise InputError(
            f"{path} is not an Excel workbook, or is locked or damaged ({error}). Save it again."
        ) from error


def _check_sizes(content: bytes, path: Path) -> None:
    """The reader fills the rectangle up to the farthest cell, so measure that beforehand."""
    with ZipFile(BytesIO(content)) as archive:
        check_unpacked_size(path, sum(member.file_size for member in archive.infolist()))
        archive.getinfo("xl/workbook.xml")
        for member in archive.infolist():
            last_row, letters = 0, set()
            for address in _CELL_ADDRESS.finditer(archive.read(member)):
                letters.add(address[1])
                last_row = max(last_row, int(address[2]))
            check_size(path, last_row, max(map(_column_number, letters), default=0))


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


def _text(value: object) -> str:
    if isinstance(value, int | float):
        return number_cell(value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return " ".join(str(value).split())


def _holds_table(rows: list[Row]) -> bool:
    with_values = (row for row in rows if any(map(is_value, row.cells)))
    return next(with_values, None) is not None and next(with_values, None) is not None
