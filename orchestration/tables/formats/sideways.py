"""A table with a column for each time, turned upright."""

from dataclasses import replace
from itertools import zip_longest

from orchestration.tables.cells.dates import is_date
from orchestration.tables.cells.kinds import is_value, is_word
from orchestration.tables.cells.labels import is_time_name, split_heading
from orchestration.tables.formats.grid import Grid, Row

_MOST_TITLE_ROWS = 20
_FEWEST_TIMES = 3


def upright(grid: Grid) -> Grid:
    for index, row in enumerate(grid.rows[:_MOST_TITLE_ROWS]):
        if _holds_times(row) and _are_signals(below := grid.rows[index + 1 :]):
            columns = zip_longest(*(line.cells for line in [row, *below]), fillvalue="")
            rows = [Row(n, list(cells)) for n, cells in enumerate(columns, start=1) if any(cells)]
            note = "Read the table sideways: its times are in columns."
            return replace(grid, rows=rows, comments=[], row_word="column", notes=(note,))
    return grid


def _holds_times(row: Row) -> bool:
    name, *cells = [cell for cell in row.cells if cell] or [""]
    times = sum(map(is_value if is_time_name(split_heading(name)[0]) else is_date, cells))
    return times >= _FEWEST_TIMES and times > 0.6 * len(cells)


def _are_signals(rows: list[Row]) -> bool:
    """Each starts with its name, and the first holds no dates."""
    is_named = (is_word(next(filter(None, row.cells))) for row in rows)
    return bool(rows) and all(is_named) and not any(map(is_date, rows[0].cells))
