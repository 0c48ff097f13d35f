"""What operators do: hold oxygen, sludge age or MLSS, and pump no more than arrives."""

from orchestration.scenario.clock import Timeline
from orchestration.scenario.document import Document
from orchestration.scenario.operation.choices import choose_handles
from orchestration.scenario.operation.pumps import fit_pumps
from orchestration.scenario.operation.wasting import wire_sludge
from orchestration.scenario.wiring import Wiring

__all__ = ["choose_handles", "operate"]


def operate(wiring: Wiring, timeline: Timeline, document: Document) -> None:
    """Adds what follows from the layout as a whole, once its pipes are laid."""
    fit_pumps(wiring, timeline, document)
    wire_sludge(wiring, document)
