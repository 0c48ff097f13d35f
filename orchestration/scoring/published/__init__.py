"""The benchmarks' published results, for the runs that they apply to."""

from orchestration.scenario.influent.component import Influent
from orchestration.scenario.system import System
from orchestration.scoring.published import bsm1, bsm2
from orchestration.scoring.published.cases import Published

__all__ = ["Published", "published"]


def published(system: System, window: int) -> Published | None:
    """None unless the plant, the weather and the scored days are a benchmark's own."""
    influent = system.components["influent"].body if "influent" in system.components else None
    if not isinstance(influent, Influent):
        return None
    return bsm1.published(system, influent, window) or bsm2.published(system, influent, window)
