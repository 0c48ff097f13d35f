"""Where the boxes and arrows of a diagram go: left to right, with recycles above."""

from collections import Counter
from dataclasses import dataclass

from fmus.modelling.causality import along_flow
from orchestration.report.elements import Diagram, Edge, Node

_WIDTH, _JUNCTION_WIDTH, _HEIGHT = 90, 14, 46
_GAP, _ROW_GAP, _LANE, _MARGIN, _LETTER = 24, 26, 20, 8, 6.2


@dataclass(frozen=True)
class Box:
    node: Node
    x: float
    y: float
    width: float
    height: float
    is_top: bool

    @property
    def middle(self) -> float:
        return self.y + self.height / 2


@dataclass(frozen=True)
class Arrow:
    path: str
    label: str
    label_x: float
    label_y: float


@dataclass(frozen=True)
class Drawing:
    width: float
    height: float
    boxes: list[Box]
    arrows: list[Arrow]


def draw(diagram: Diagram) -> Drawing:
    columns = _columns(diagram)
    is_direct = {e: columns[e.target] == columns[e.source] + 1 for e in diagram.edges}
    detours = [edge for edge in diagram.edges if not is_direct[edge]]
    detours.sort(key=lambda edge: abs(columns[edge.target] - columns[edge.source]))
    top: float = _MARGIN + _LANE * len(detours) + 8 * bool(detours)

    boxes: dict[str, Box] = {}
    x = _MARGIN + _GAP / 2
    for column in sorted(set(columns.values())):
        nodes = [node for node in diagram.nodes if columns[node.name] == column]
        for row, node in enumerate(nodes):
            is_dot = node.style == "junction"
            height = _JUNCTION_WIDTH if is_dot else _HEIGHT
            y = top + row * (_HEIGHT + _ROW_GAP) + (_HEIGHT - height) / 2
            text = max(len(node.name) * 1.2, len(node.detail)) * _LETTER + 14
            width = height if is_dot else max(_WIDTH, text)
            boxes[node.name] = Box(node, x, y, width, height, is_top=not row)
        labels = [e.label for e in diagram.edges if is_direct[e] and columns[e.source] == column]
        x += max(boxes[node.name].width for node in nodes)
        x += _GAP + _LETTER * max(map(len, labels), default=0)

    arrows = [_direct(edge, boxes) for edge in diagram.edges if is_direct[edge]]
    uses: Counter[tuple[int, bool]] = Counter()
    for lane, edge in enumerate(detours, 1):
        shifts = uses[columns[edge.source], True], uses[columns[edge.target], False]
        uses.update([(columns[edge.source], True), (columns[edge.target], False)])
        arrows.append(_detour(edge, boxes, top - lane * _LANE + 4, shifts))
    bottom = max(box.y + box.height for box in boxes.values()) + _MARGIN
    return Drawing(x, bottom, list(boxes.values()), arrows)


def _columns(diagram: Diagram) -> dict[str, int]:
    readers: dict[str, list[str]] = {node.name: [] for node in diagram.nodes}
    for edge in diagram.edges:
        readers[edge.source].append(edge.target)
    fed = {edge.target for edge in diagram.edges}
    order = along_flow(sorted(readers, key=lambda name: name in fed), readers)
    columns = dict.fromkeys(order, 0)
    for place, name in enumerate(order):
        for reader in readers[name]:
            if order.index(reader) > place:
                columns[reader] = max(columns[reader], columns[name] + 1)
    for name in readers.keys() - fed:  # a source stands just before its first reader
        columns[name] = min((columns[reader] - 1 for reader in readers[name]), default=0)
    return columns


def _direct(edge: Edge, boxes: dict[str, Box]) -> Arrow:
    start, end = boxes[edge.source], boxes[edge.target]
    x0, y0, x1, y1 = start.x + start.width, start.middle, end.x, end.middle
    bend = (x0 + x1) / 2
    path = f"M{x0:.1f},{y0} C{bend:.1f},{y0} {bend:.1f},{y1} {x1:.1f},{y1}"
    return Arrow(path, edge.label, bend - 2, (y0 + y1) / 2 - 5)


def _detour(edge: Edge, boxes: dict[str, Box], lane: float, shifts: tuple[int, int]) -> Arrow:
    """It meets a box from above, or from the side where another box is in the way."""
    start, end = boxes[edge.source], boxes[edge.target]
    if start.is_top:
        x0 = start.x + 0.6 * start.width + 8 * shifts[0]
        rise = f"M{x0:.1f},{start.y}"
    else:
        x0 = start.x + start.width + 7 + 3 * shifts[0]
        rise = f"M{start.x + start.width:.1f},{start.middle - start.height / 4} H{x0:.1f}"
    if end.is_top:
        x1 = end.x + end.width / 2 - (0 if end.node.style == "junction" else 10 + 8 * shifts[1])
        fall = f"V{end.y}"
    else:
        x1 = end.x - 12 - 3 * shifts[1]
        fall = f"V{end.middle - end.height / 4} H{end.x:.1f}"
    return Arrow(f"{rise} V{lane} H{x1:.1f} {fall}", edge.label, (x0 + x1) / 2, lane - 4)
