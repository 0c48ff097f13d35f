"""The scorers that a scenario asks for."""

from importlib import import_module

from fmus.errors import suggest
from orchestration.scenario.document import Key
from orchestration.scenario.settings import checked
from orchestration.scenario.system import System
from orchestration.scoring.score import Run, Score

SCORERS = ("plant", "loops", "tracking", "nnarmax", "hybrid", "controller")


class Scorers:
    def __init__(self, system: System) -> None:
        self._system = system
        self._chosen = {}
        for name, table in system.settings.score.items():
            key = ("score", name)
            if name not in SCORERS:
                raise system.document.error(
                    key, f"there is no such score. {suggest(name, SCORERS)}"
                )
            module = import_module(f"orchestration.scoring.{name}")
            self._chosen[key] = module, checked(module.Settings, table, system.document, key)

    def needs(self) -> dict[Key, list[str]]:
        """What each scorer must have recorded."""
        needs: dict[Key, list[str]] = {}
        for key, (module, settings) in self._chosen.items():
            with self._system.document.blaming(key):
                needs[key] = list(module.needs(settings, self._system))
        return needs

    def score(self, run: Run) -> list[Score]:
        return [module.score(settings, run) for module, settings in self._chosen.values()]
