"""Which components of a system make up its sludge line, and where sludge leaves the plant."""

from dataclasses import dataclass

from fmus.modelling.variable import Pin
from orchestration.scenario.system import System

# The outlet that each kind of unit pumps from, and the kWh for each m3.
_PUMPS = {
    "PrimaryClarifier": ("sludge_", 0.075),
    "Thickener": ("sludge_", 0.06),
    "Dewatering": ("", 0.004),
}
_SLUDGE_PORTS = {
    "Settler": "waste",
    "PrimaryClarifier": "sludge",
    "Thickener": "sludge",
    "Digester": "",
    "Dewatering": "cake",
}
GASES = {"MP": "CH4", "gas_H2": "H2", "gas_CO2": "CO2", "gas_flow": "Q_gas"}  # by index
DIGESTER_HEALTH = ("pH", "VFA", "S_nh3")


@dataclass(frozen=True)
class SludgeLine:
    digesters: list[str]
    stocks: list[str]  # the units whose solids count towards the sludge produced
    pumps: dict[str, float]  # each pumped flow, and the kWh for one m3
    streams: list[Pin]  # of sludge
    disposed: list[Pin]  # those of them that leave the plant

    @classmethod
    def of(cls, system: System) -> "SludgeLine":
        piped = {pipe.source for pipe in system.pipes}
        streams = [
            Pin(c.name, port) for k, port in _SLUDGE_PORTS.items() for c in system.of_kind(k)
        ]
        # The benchmark's figures leave out the digester's stock, so this does too.
        stocks = ("Reactor", "InhibitedReactor", "Settler", "PrimaryClarifier", "Storage")
        return cls(
            digesters=[c.name for c in system.of_kind("Digester")],
            stocks=[c.name for c in system.of_kind(*stocks)],
            pumps={
                f"{c.name}.{prefix}Q": cost
                for kind, (prefix, cost) in _PUMPS.items()
                for c in system.of_kind(kind)
            },
            streams=streams,
            disposed=[port for port in streams if port not in piped],
        )

    def variables(self) -> list[str]:
        of_digesters = (*GASES.values(), *DIGESTER_HEALTH, "heating")
        return [
            *(f"{name}.{variable}" for name in self.digesters for variable in of_digesters),
            *(f"{name}.solids" for name in self.stocks),
            *self.pumps,
            *(at(port, name) for port in self.streams for name in ("Q", "TSS")),
        ]


def at(port: Pin, variable: str) -> str:
    """The name of one variable of a stream."""
    return f"{port}_{variable}" if port.variable else f"{port}{variable}"
