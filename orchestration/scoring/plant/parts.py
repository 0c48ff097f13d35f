"""Which components of a system the plant's indices read."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from pydantic import Field

from fmus.errors import InputError, suggest
from fmus.modelling.causality import along_flow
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


class Settings(Strict):
    window: Duration = Field(7 * TICKS["d"], description="The scored end of the run")
    limits: dict[str, float] = Field({}, description="On the effluent, by variable, in g/m3")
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
    limits: dict[str, float]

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
        readers = defaultdict(list)
        for pipe in system.pipes:
            readers[pipe.source.component].append(pipe.target.component)
        order = along_flow([*names["Influent"], *system.components], readers)
        names["Reactor"].sort(key=order.index)
        influents, reactors, settlers, recycles, effluents = names.values()
        limits = _limits(system.biology, settings.limits)
        return cls(system.biology, influents, reactors, settlers, recycles, effluents, limits)

    @property
    def stream(self) -> list[str]:
        return [*self.biology.names, "TSS", "Q"]

    @property
    def composites(self) -> list[str]:
        return list(self.biology.measured(self.biology.influent))

    @property
    def solutes(self) -> list[str]:
        """Those that an operator follows from tank to tank."""
        b = self.biology
        return [name for name in (b.oxygen, b.ammonia, b.nitrate, b.phosphate) if name]

    def variables(self, system: System) -> list[str]:
        biomass = [component.name for component in self.biology.components if component.biomass]
        wasted = [f"waste_{name}" for name in ("TSS", *biomass, "Q")]
        groups = (
            (self.influents, self.stream),
            (self.reactors, (*self.solutes, *biomass, "TSS", "KLa", "Q_carbon")),
            (self.settlers, ("TSS_*", "solids", "Qr", "Qw", "return_Q", *wasted)),
            (self.recycles, ("flow", "side_Q")),
            (self.effluents, self.stream + self.composites),
        )
        # A unit of another biology lacks these, and so does an FMU from an earlier release.
        optional = [
            f"{name}.{variable}"
            for name in self.reactors + self.settlers
            for variable in ("Q_metal", "OUR", "blanket")
            if variable in system.components[name].variables
        ]
        needed = [f"{n}.{v}" for names, variables in groups for n in names for v in variables]
        return needed + optional


def _limits(biology: Biology, given: Mapping[str, float]) -> dict[str, float]:
    known = [*biology.names, "TSS", *biology.measured(biology.influent)]
    for name in given:
        if name not in known:
            raise InputError(
                f"limits: the effluent of {biology.name} has no '{name}'. {suggest(name, known)}"
            )
    usual = {biology.ammonia: 4.0, "TN": 18.0, "TP": 2.0, "TSS": 30.0, "COD": 100.0, "BOD5": 10.0}
    return {name: limit for name, limit in usual.items() if name in known} | dict(given)
