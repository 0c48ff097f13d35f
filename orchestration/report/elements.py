"""What a report is made of, as plain data. All text in it is shown as text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Literal

from numpy.typing import ArrayLike

Cell = str | float | None


@dataclass(frozen=True, eq=False)
class Line:
    name: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["solid", "dashed", "points", "steps", "limit"] = "solid"


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]
    log_y: bool = False
    shaded: tuple[float, float] | None = None  # a span of x, such as the scored one


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    is_folded: bool = False  # opens with a click

    @property
    def number_columns(self) -> set[int]:
        return {n for row in self.rows for n, cell in enumerate(row) if isinstance(cell, Real)}


@dataclass(frozen=True)
class Node:
    name: str
    detail: str = ""
    style: Literal["unit", "source", "signal", "junction"] = "unit"


@dataclass(frozen=True)
class Edge:
    source: str
    target: str
    label: str = ""


@dataclass(frozen=True)
class Diagram:
    title: str
    nodes: Sequence[Node]
    edges: Sequence[Edge]


@dataclass(frozen=True)
class Note:
    text: str
    is_warning: bool = False


@dataclass(frozen=True)
class Figures:
    """A row of large numbers: label, value and a line below."""

    entries: Sequence[tuple[str, Cell, str]]


Item = Chart | Table | Diagram | Note | Figures


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    items: Sequence[Item] = ()


def shown(cell: Cell) -> str:
    """A cell as the reader sees it: numbers to about five digits."""
    if not isinstance(cell, Real):
        return "" if cell is None else str(cell)
    number = float(cell)
    if math.isnan(number):
        return "n/a"
    return f"{number:.0f}" if 1e4 <= abs(number) < 1e9 else f"{number:.5g}"
