"""The values and connections that a scenario gives its components."""

from orchestration.scenario.wiring.connections import Pipe, Wiring, checked_value

__all__ = ["Pipe", "Wiring", "checked_value"]
