"""Which components of a system the plant's indices read."""

from dataclasses import dataclass

from pydantic import Field

from fmus.errors import InputError, suggest
from fmus.models.biology import Biology
from orchestration.master.clock import TICKS
from orchestration.scenario.settings import Duration, Names, Strict
from orchestration.scenario.system import System

# Each kind of part, and the other models that count as one.
_KINDS: dict[str, tuple[str, ...]] = {
    "Influent": ("Fractionator",),
    "Reactor": ("InhibitedReactor",),
    "Settler": (),
    "Splitter": (),
    "Effluent": (),
}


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
    biology: Biology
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
        return cls(system.biology, *names.values())

    @property
    def stream(self) -> list[str]:
        return [*self.biology.names, "TSS", "Q"]

    @property
    def composites(self) -> list[str]:
        return list(self.biology.measured(self.biology.influent))

    def variables(self) -> list[str]:
        b = self.biology
        biomass = [component.name for component in b.components if component.biomass]
        wasted = [f"waste_{name}" for name in ("TSS", *biomass)]
        groups = (
            (self.influents, self.stream),
            (self.reactors, (b.oxygen, b.nitrate, b.ammonia, *biomass, "TSS", "KLa", "Q_carbon")),
            (self.settlers, ("TSS_*", "solids", "Qr", "Qw", *wasted)),
            (self.recycles, ("flow",)),
            (self.effluents, self.stream + self.composites),
        )
        return [f"{name}.{v}" for names, variables in groups for name in names for v in variables]
