"""What the process units need to know of an activated-sludge model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import casadi as ca

from fmus.modelling.variable import Variable

TYPICAL_INFLOW = 18446.0  # m3/d, the benchmark's


@dataclass(frozen=True)
class Component:
    name: str
    unit: str
    description: str
    influent: float  # in typical raw wastewater
    sludge: float  # in typical mixed liquor: a round figure to start from
    particulate: bool = False
    solids: float = 0.0  # g of suspended solids in one unit
    biomass: bool = False


@dataclass(frozen=True, eq=False)
class Biology:
    """A Gujer matrix. Functions take concentrations `c` and parameters `p` as attributes."""

    name: str
    components: tuple[Component, ...]
    oxygen: str  # the component that aeration adds
    substrate: str  # the component that carbon dosing adds
    ammonia: str
    nitrate: str
    parameters: tuple[Variable, ...]
    temperature_factors: Mapping[str, float]  # per degree, for the parameters that have one
    stoichiometry: Callable[[SimpleNamespace], list[dict[str, ca.SX]]]  # a row for each process
    rates: Callable[[SimpleNamespace, SimpleNamespace], list[ca.SX]]  # per day
    # What a laboratory would measure, in g/m3, from `c`, `p` and whether the water is raw.
    composites: Callable[[SimpleNamespace, SimpleNamespace, bool], dict[str, Any]]
    composition: tuple[Variable, ...]  # the parameters that the composites need
    laboratory_names: Mapping[str, tuple[str, ...]]  # other headings of a component's column
    rarely_measured: tuple[str, ...]  # an influent file may leave these out

    @property
    def names(self) -> list[str]:
        return [component.name for component in self.components]

    @property
    def units(self) -> dict[str, str]:
        return {component.name: component.unit for component in self.components} | {"Q": "m3/d"}

    @property
    def influent(self) -> dict[str, float]:
        """Typical raw wastewater, and its flow `Q`."""
        return {part.name: float(part.influent) for part in self.components} | {"Q": TYPICAL_INFLOW}

    def measured(
        self, c: Mapping[str, Any], p: Mapping[str, Any] | None = None, raw: bool = False
    ) -> dict[str, Any]:
        """The composites, for symbols and numbers alike. `p` changes the usual composition."""
        composition = {v.name: v.start for v in self.composition} | dict(p or {})
        return self.composites(SimpleNamespace(**c), SimpleNamespace(**composition), raw)

    def conversion(self, c: Mapping[str, ca.SX], p: Mapping[str, ca.SX]) -> dict[str, ca.SX]:
        """The net rate at which each component forms, per day."""
        parameters = SimpleNamespace(**p)
        # A state that the solver takes below 0 counts as 0 here, and is never clipped itself.
        present = SimpleNamespace(**{name: ca.fmax(c[name], 0) for name in self.names})
        rows, rates = self.stoichiometry(parameters), self.rates(present, parameters)
        return {
            name: sum(
                row[name] * rate for row, rate in zip(rows, rates, strict=True) if name in row
            )
            for name in self.names
        }

    def suspended_solids(self, c: Mapping[str, ca.SX]) -> ca.SX:
        return sum(part.solids * c[part.name] for part in self.components if part.solids)

    def biomass(self, c: Mapping[str, ca.SX]) -> ca.SX:
        return sum(c[part.name] for part in self.components if part.biomass)
