"""Which components of a system the plant's indices read."""

from dataclasses import dataclass

from pydantic import Field

from fmus.errors import InputError, suggest
from fmus.models.asm1 import ASM1
from orchestration.master.clock import TICKS
from orchestration.scenario.settings import Duration, Names, Strict
from orchestration.scenario.system import System

STREAM = (*ASM1.names, "TSS", "Q")
COMPOSITES = ("COD", "BOD5", "TKN", "TN")
# Each kind of part, and the other models that count as one.
_KINDS: dict[str, tuple[str, ...]] = {
    "Influent": ("Fractionator",),
    "Reactor": ("InhibitedReactor",),
    "Settler": (),
    "Splitter": (),
    "Effluent": (),
}
_REACTOR = ("S_O", "S_NO", "S_NH", "X_BH", "X_BA", "TSS", "KLa", "Q_carbon")
_SETTLER = ("TSS_*", "solids", "Qr", "Qw", "waste_TSS", "waste_X_BH", "waste_X_BA")


class Limits(Strict):
    """On the effluent, in g/m3."""

    S_NH: float = 4.0
    TN: float = 18.0
    TSS: float = 30.0
    COD: float = 100.0
    BOD5: float = 10.0


class Settings(Strict):
    window: Duration = Field(7 * TICKS["d"], description="The scored end of the run")
    limits: Limits = Limits()
    recycles: Names | None = Field(None, description="Splitters that count as Qa; default all")
    capacity_against: str = Field("", description="Scenario whose EQ marks the full capacity")


@dataclass(frozen=True)
class Parts:
    influents: list[str]
    reactors: list[str]
    settlers: list[str]
    recycles: list[str]
    effluents: list[str]

    @classmethod
    def of(cls, system: System, settings: Settings) -> "Parts":
        names = {
            kind: [c.name for c in system.of_kind(kind, *alike)] for kind, alike in _KINDS.items()
        }
        for kind in ("Influent", "Effluent"):
            if not names[kind]:
                raise InputError(f'the indices need a component with model = "{kind}". Add one.')
        if settings.recycles is not None:
            for name in set(settings.recycles) - set(names["Splitter"]):
                hint = suggest(name, names["Splitter"])
                raise InputError(f"recycles: '{name}' is not a Splitter. {hint}")
            names["Splitter"] = settings.recycles
        return cls(*names.values())

    def variables(self) -> list[str]:
        groups = (
            (self.influents, STREAM),
            (self.reactors, _REACTOR),
            (self.settlers, _SETTLER),
            (self.recycles, ("flow",)),
            (self.effluents, (*STREAM, *COMPOSITES)),
        )
        return [f"{name}.{v}" for names, variables in groups for name in names for v in variables]
