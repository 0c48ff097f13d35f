"""Text tables, whose cells are parted by tabs, semicolons, commas, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

from fmus.errors import InputError
from orchestration.tables.cells.kinds import is_value
from orchestration.tables.formats.grid import MOST_COLUMNS, Grid, Row, check_size, filled_length

_SPACES = " "
_DELIMITERS = ("\t", ";", ",", "|", _SPACES)  # the earlier one wins a tie
_SAMPLED_LINES = 40
_MOST_LINES_IN_CELL = 10
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,|])"(?:[^"]|"")*$')
_LONGEST_LINE = 100 * MOST_COLUMNS
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```)+")  # but not Excel's #N/A or #DIV/0!
_MODELICA_MATRIX = re.compile(r"\s*(?:double|float)\s+\w+\(\s*\d+\s*,\s*(\d{1,9})\s*\)[\s#]*")
_WORD_AND_UNIT = re.compile(r'"([^"]*)"|([^\s\[(]\S*\s+[\[(][^\])]*[\])]|\S+)')


def read_delimited(text: str, path: Path) -> Grid:
    check_size(path, text.count("\n"), 1)
    lines: list[tuple[int, str]] = []
    remarks: list[tuple[int, str]] = []
    declarations: list[Row] = []
    for number, line in _records(text):
        if len(line) > _LONGEST_LINE:
            raise InputError(f"{path}, line {number}: too long to be a row of a table.")
        if mark := _COMMENT.match(line):
            remarks.append((number, line[mark.end() :]))
        elif matrix := _MODELICA_MATRIX.match(line):
            # Its comment ends with the names of the columns.
            declarations.append(Row(number, line[matrix.end() :].split()[-int(matrix[1]) :]))
        elif line.strip():
            lines.append((number, line))

    sample = [line for _, line in lines[:: len(lines) // _SAMPLED_LINES + 1]]
    above = list(takewhile(lambda line: not line.lstrip()[0].isdigit(), (s for _, s in lines)))
    header = "".join(above[-1:] or sample[:1]).replace(_SPACES, "")
    try:
        # Rows such as 1,5 hold one number or two, and only the header tells which.
        delimiter = max(_DELIMITERS, key=lambda d: (_score(sample, d), d in header))
        check_size(path, len(lines), _usual_width([_split(line, delimiter) for line in sample]))
        rows = [Row(number, _split(line, delimiter)) for number, line in lines]
        comments = [Row(number, _split(line, delimiter)) for number, line in remarks]
    except csv.Error as error:
        raise InputError(f"{path} is not a table: {error}.") from error
    return Grid(
        rows=[row for row in rows if any(row.cells)],
        comments=comments + declarations,
        # Spreadsheets in every language write tabs and semicolons, so those tell nothing.
        usual_decimal=None if delimiter in "\t;" and any(delimiter in s for s in sample) else ".",
    )


def _records(text: str) -> Iterator[tuple[int, str]]:
    """The lines and their numbers, with a quoted cell that spans lines joined into one."""
    lines = text.split("\n")
    start = 0
    while start < len(lines):
        end = start + 1
        if lines[start].count('"') % 2 and _OPEN_QUOTE.search(lines[start]):
            ahead = range(end, min(end + _MOST_LINES_IN_CELL, len(lines)))
            end = next((n + 1 for n in ahead if lines[n].count('"') % 2), end)
        yield start + 1, " ".join(lines[start:end])
        start = end


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == _SPACES:
        if not any(sign in line for sign in '"[('):
            return line.split()
        return [quoted or plain for quoted, plain in _WORD_AND_UNIT.findall(line)]
    if '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def _score(lines: list[str], delimiter: str) -> int:
    """How many digits end up in numbers and dates, in rows of the usual length."""
    rows = [_split(line, delimiter) for line in lines]
    width = _usual_width(rows)
    regular = [row for row in rows if len(row) == width or filled_length(row) == width]
    return sum(sum(map(str.isdigit, cell)) for row in regular for cell in row if is_value(cell))


def _usual_width(rows: list[list[str]]) -> int:
    return Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
