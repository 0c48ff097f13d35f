"""Organisms that a plant loses in the course of a run."""

from fmus.models.biology import TRACE
from orchestration.scoring.plant.parts import Parts
from orchestration.simulation.scorer import Run


def washing_out(parts: Parts, run: Run) -> list[str]:
    """Of those that the steady state lacks already, the start has warned."""
    warnings = []
    for part in parts.biology.components if parts.reactors else ():
        if part.biomass:
            first, last = (max(run[f"{r}.{part.name}"][n] for r in parts.reactors) for n in (0, -1))
            was_there = first >= TRACE * part.sludge or run.system.settings.start != "steady"
            if was_there and last < TRACE * part.sludge:
                warnings.append(part.washed_out("by the end of the run"))
    return warnings
