"""The keys of an Influent, which depend on its biology."""

from collections.abc import Iterable
from functools import lru_cache, partial
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from fmus.modelling.variable import Variable
from fmus.models.biologies import laboratory
from fmus.models.biology import TYPICAL_INFLOW, Biology
from fmus.units import to_si
from orchestration.scenario.quantities import to_number
from orchestration.scenario.settings import Names
from orchestration.scenario.sources.signal_file import FileOptions

TEMPERATURE = Variable("T", "output", "degC", "Temperature", 15, minimum=0, maximum=45)
FLOW = Variable("Q", "output", "m3/d", "Flow", TYPICAL_INFLOW, minimum=0)


def _to_pattern(value: Any) -> Any:
    is_list = isinstance(value, list) and all(type(v) in (int, float) and v >= 0 for v in value)
    if value != "dry" and not (is_list and 2 <= len(value) <= 1440 and any(value)):
        raise ValueError('must be "dry", or a list of flow factors through a day, from midnight')
    return value


class InfluentOptions(FileOptions):
    data: str | list[str] = Field("dry", min_length=1, description="A weather's name, or files")
    warmup: Names = Field([], description="Influents to run first, unrecorded")
    steady: Literal["mean", "constant", "bsm2-constant"] = Field(
        "mean", description="For the steady state: the first influent's mean, or a benchmark's"
    )
    flow_factor: float = Field(1.0, ge=0, description="Scales every flow")
    columns: dict[str, str | int] = Field({}, description="Which column holds which variable")
    pattern: Annotated[str | list[float], BeforeValidator(_to_pattern)] | None = Field(
        None, description='Over daily means: "dry", or flow factors through a day'
    )
    biology: str | None = Field(None, description="If it is not the scenario's")
    temperature: bool | None = Field(None, description="Whether its stream carries T")

    def given(self, names: Iterable[str]) -> dict[str, float]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}


def outputs_of(biology: Biology) -> list[Variable]:
    return [
        Variable(c.name, "output", c.unit, c.description, c.influent, minimum=0)
        for c in biology.components
    ]


def held_keys(biology: Biology) -> list[Variable]:
    """What can be held constant."""
    return [*outputs_of(biology), FLOW, TEMPERATURE, *laboratory.figures(biology).values()]


@lru_cache(maxsize=16)
def options_for(biology: Biology) -> type[InfluentOptions]:
    """With a key for each component, laboratory figure and share."""
    keys = {
        v.name: _key(v, f"{v.description}; usually {v.start:.3g}")
        for v in laboratory.shares(biology).values()
    }
    keys |= {v.name: _key(v, f"Held constant, {v.unit}") for v in held_keys(biology)}
    return create_model("Options", __base__=InfluentOptions, **keys)


def _key(variable: Variable, description: str) -> Any:
    number = Annotated[float, BeforeValidator(partial(_number, variable))]
    return number | None, Field(None, description=description)


def _number(variable: Variable, value: Any) -> float:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    number = to_number(value, variable.unit, to_si(variable.unit))
    if objection := variable.objection(number):
        raise ValueError(objection)
    return number
