"""Where a graphical editor should draw each component."""

from math import ceil, sqrt

from fmus.modelling.causality import along_flow
from orchestration.export.fmu_system import FmuSystem

_SIZE, _PITCH = 30, 60


def boxes(coupled: FmuSystem) -> dict[str, tuple[int, int, int, int]]:
    """Left, bottom, right and top: rows that follow the flow, from the top left."""
    readers: dict[str, list[str]] = {name: [] for name in coupled.units}
    for link in coupled.links:
        readers[link.source.component].append(link.target.component)
    width = ceil(1.5 * sqrt(len(readers)))
    found = {}
    for place, name in enumerate(along_flow(list(readers), readers)):
        left, top = place % width * _PITCH, -(place // width) * _PITCH
        found[name] = (left, top - _SIZE, left + _SIZE, top)
    return found
