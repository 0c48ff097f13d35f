"""The cells under each heading as a named column of numbers."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from orchestration.tables.cells.labels import split_heading
from orchestration.tables.cells.numbers import ambiguous, marks_shown, parse_numbers
from orchestration.tables.layout import Layout
from orchestration.tables.table import Column, Table

_AMBIGUOUS = (
    "is ambiguous, since its mark may set off decimals or thousands. Set decimal to '.' or ','."
)


def with_columns(table: Table, layout: Layout, chosen: str | None, usual: str | None) -> Table:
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
        values, flawed = parse_numbers(cells, decimal)
        flaw = f"is not a number with '{decimal}' as its decimal mark. Mend or delete the row."
        if not flawed and len(marks) != 1:
            flawed, flaw = ambiguous(cells), _AMBIGUOUS
        if marks == [","]:
            notes = ["Read commas as decimal marks."]
        heading = layout.headings[index]
        columns.append(Column(index + 1, heading, name, unit, values, cells, flawed, flaw))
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
        below = layout.units[index].strip("-")
        yield name, unit or ("" if below.lower() in ("unit", "units") else below)
