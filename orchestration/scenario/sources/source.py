"""What every component has whose course is known before the run."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Annotated, ClassVar, NamedTuple

from pydantic import AfterValidator, Field

from fmus.modelling.variable import Variable
from orchestration.master.plan import Series
from orchestration.scenario.clock import Opening, Timeline
from orchestration.scenario.settings import Strict
from orchestration.scenario.sources.signal_file import Provenance
from orchestration.scenario.typed_units import declared_unit

Unit = Annotated[
    str,
    AfterValidator(declared_unit),
    Field(description="Of the signal; empty to leave it undeclared"),
]


class Remarks(NamedTuple):
    notes: list[str]  # what was scaled, cut, shifted or filled
    warnings: list[str]


@dataclass(eq=False)
class Source(ABC):
    """The first row of its series holds the values for the steady state."""

    Options: ClassVar[type[Strict]]
    variables: dict[str, Variable] = field(default_factory=dict)
    provenance: list[Provenance] = field(default_factory=list)

    @abstractmethod
    def series(self, timeline: Timeline) -> Series: ...

    @property
    def opening(self) -> Opening | None:
        """Where its file begins, if it follows one."""
        return None

    def use(self, output: str) -> str:
        """Called for each connection, with the name as typed. Returns the output's own name."""
        return output

    def remarks(self, timeline: Timeline) -> Remarks:
        return Remarks([], [])


def output(name: str, unit: str) -> dict[str, Variable]:
    return {name: Variable(name, "output", unit, "Signal")}
