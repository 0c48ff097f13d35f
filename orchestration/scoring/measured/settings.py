"""The keys of `[score.measured]`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from fmus.errors import InputError
from orchestration.master.clock import TICKS
from orchestration.scenario.quantities import to_ticks
from orchestration.scenario.settings import Names, Strict, When, checked
from orchestration.scenario.sources.signal_file import FileOptions
from orchestration.scenario.system import System

KEY = ("score", "measured")
Minutes = Annotated[
    float, BeforeValidator(lambda v: to_ticks(v) / TICKS["min"] if isinstance(v, str) else v)
]


class Probe(Strict):
    """What lies between the water and the logged number. It acts on the simulated value."""

    lag: Minutes = Field(0.0, ge=0, description="Time constant, in minutes or with a unit")
    delay: Minutes = Field(0.0, ge=0, description="Dead time, in minutes or with a unit")
    gain: float = Field(1.0, description="Factor on the true value")
    offset: float = Field(0.0, description="Added after the gain")
    minimum: float | None = Field(None, description="Lowest reading")
    maximum: float | None = Field(None, description="Highest reading")
    sample: Literal["grab", "composite"] | None = Field(
        None, description="A composite stands for the flow-weighted mean of a day"
    )
    flow: str = Field("", description="The variable that weighs a composite")
    day_begins: Minutes = Field(0.0, description="Of a composite, after the time in its row")

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        if self.minimum is not None and self.maximum is not None and self.minimum >= self.maximum:
            raise ValueError("the range is empty. Put maximum above minimum")
        return self


class Settings(FileOptions):
    data: Names = Field(min_length=1, description="The files of measurements")
    match: dict[str, str | int] = Field(min_length=1, description="The column for each variable")
    probes: dict[str, Probe] = Field({}, description="By column")
    after: When | None = Field(None, description="Samples before this are not scored")

    def probe(self, variable: str) -> Probe:
        return self.probes.get(str(self.match[variable])) or Probe()


def settings_of(system: System) -> Settings:
    if "measured" not in system.settings.score:
        raise InputError(
            f'{system.name} has no measurements. Add [score.measured], with data = "log.csv" and '
            'match = { "reactor5.S_NH" = "NH4" }.'
        )
    return checked(Settings, system.settings.score["measured"], system.document, KEY)
