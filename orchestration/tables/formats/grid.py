"""Rows of text cells: what every kind of file is turned into first."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from fmus.errors import InputError

MOST_ROWS = 2_000_000
MOST_COLUMNS = 5_000
MOST_CELLS = 30_000_000
MOST_UNPACKED_BYTES = 500_000_000


class Row(NamedTuple):
    line: int  # as an editor or a spreadsheet counts it
    cells: list[str]  # trimmed


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # without the empty ones
    comments: list[Row] = field(default_factory=list)  # one of them may name the columns
    usual_decimal: str | None = "."  # the mark to assume where no cell shows it
    row_word: str = "line"
    notes: tuple[str, ...] = ()


def check_size(path: str | Path, rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
        (rows * columns, MOST_CELLS, "cells"),
    ):
        if count > limit:
            raise InputError(
                f"{path} has {count:,} {what}, and the limit is {limit:,}. "
                "Save only the part that you need."
            )


def check_unpacked_size(path: Path, size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise InputError(
            f"{path} unpacks to more than the limit of {MOST_UNPACKED_BYTES / 1e6:g} MB. "
            "Save only the part that you need."
        )


def number_cell(value: float) -> str:
    """A stored number as text. The exponent keeps 21.477 from being taken for thousands."""
    text = repr(float(value)).removesuffix(".0")
    return f"{text}e0" if "." in text and "e" not in text else text


def filled_length(cells: list[str]) -> int:
    """The length of a row without the empty cells at its end."""
    length = len(cells)
    while length and not cells[length - 1]:
        length -= 1
    return length
