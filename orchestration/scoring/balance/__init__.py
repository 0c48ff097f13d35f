"""Where a plant's COD, nitrogen and phosphorus go. No term is found as the rest of the others."""

from orchestration.scenario.system import System
from orchestration.scoring.balance.balance_report import MEANINGS, closures, section
from orchestration.scoring.balance.boundary import Boundary
from orchestration.scoring.balance.terms import balances
from orchestration.simulation.scorer import Run, Score

__all__ = ["MEANINGS", "needs", "score"]


def needs(system: System) -> list[str]:
    boundary = Boundary.of(system)
    return boundary.variables() if boundary else []


def score(run: Run, window: slice) -> Score:
    """Empty for a plant with a unit whose inside is not known, such as another tool's FMU."""
    boundary = Boundary.of(run.system)
    if boundary is None:
        return Score({})
    found = balances(boundary, run, window)
    return Score(closures(found), sections=[section(found)])
