"""`[score.plant]`: the BSM1 indices of effluent quality, energy, sludge and cost."""

from orchestration.scenario.system import System
from orchestration.scoring import balance
from orchestration.scoring.plant import meanings, plant_report
from orchestration.scoring.plant.capacity import capacity_gain
from orchestration.scoring.plant.indices import plant_indices
from orchestration.scoring.plant.parts import Parts, Settings
from orchestration.scoring.plant.washout import washing_out
from orchestration.simulation.scorer import Run, Score

__all__ = ["MEANINGS", "Settings", "needs", "score"]

MEANINGS = meanings.MEANINGS | balance.MEANINGS


def needs(settings: Settings, system: System) -> list[str]:
    return [*Parts.of(system, settings).variables(system), *balance.needs(system)]


def score(settings: Settings, run: Run) -> Score:
    parts = Parts.of(run.system, settings)
    indices = plant_indices(parts, settings, run)
    if settings.capacity_against:
        indices["capacity_gain_percent"] = capacity_gain(settings, run)
    headline = plant_report.headline(settings, indices, run)
    *sections, tables = plant_report.sections(parts, settings, indices, run)
    balanced = balance.score(run, run.last(settings.window))
    return Score(
        indices | dict(balanced.indices),
        headline,
        [*sections, *balanced.sections, tables],
        [*washing_out(parts, run), *balanced.warnings],
    )
