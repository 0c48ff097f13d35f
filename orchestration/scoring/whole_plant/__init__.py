"""`[score.whole_plant]`: BSM2's indices, which add the sludge line, its gas and its heating."""

from pydantic import Field

from fmus.benchmark.bsm2 import SCORED_DAYS
from orchestration.master.clock import TICKS
from orchestration.scenario.settings import Duration
from orchestration.scenario.system import System
from orchestration.scoring import balance, plant
from orchestration.scoring.plant import plant_report
from orchestration.scoring.plant.indices import plant_indices
from orchestration.scoring.plant.parts import Parts
from orchestration.scoring.whole_plant import sludge_report
from orchestration.scoring.whole_plant.indices import ADDED, whole_plant_indices
from orchestration.scoring.whole_plant.sludge_line import SludgeLine
from orchestration.simulation.scorer import Run, Score

__all__ = ["MEANINGS", "Settings", "needs", "score"]

MEANINGS = plant.MEANINGS | ADDED


class Settings(plant.Settings):
    window: Duration = Field(SCORED_DAYS * TICKS["d"], description="The scored end of the run")


def needs(settings: Settings, system: System) -> list[str]:
    if "plant" in system.settings.score:
        raise ValueError(
            "[score.plant] has indices of the same names, by BSM1's definitions. Keep one of the "
            "two; they take the same keys"
        )
    if settings.capacity_against:
        raise ValueError("capacity_against belongs to [score.plant]. Leave it out")
    return [*plant.needs(settings, system), *SludgeLine.of(system).variables()]


def score(settings: Settings, run: Run) -> Score:
    parts, line = Parts.of(run.system, settings), SludgeLine.of(run.system)
    window = run.last(settings.window)
    indices = whole_plant_indices(plant_indices(parts, settings, run), line, run, window)
    balanced = balance.score(run, window)
    summary, *water_line = plant_report.sections(parts, settings, indices, run)
    sludge_line = sludge_report.sections(line, indices, run, settings.window)
    headline = plant_report.headline(settings, indices, run)
    return Score(
        indices | dict(balanced.indices),
        sludge_report.with_gas(headline, indices, run, settings.window),
        [summary, *sludge_line, *balanced.sections, *water_line],
        sludge_report.warnings(line, run),
    )
