"""Pumps that ask for more water than arrives."""

import casadi as ca

from fmus.modelling.builder import ModelBuilder
from fmus.models.streams import FLOW_SLACK

EXCUSED = "excused_flow"


def watch_supply(m: ModelBuilder, spare: ca.SX, asked: ca.SX, message: str) -> None:
    """Show the `spare` flow, and stop the run where it lacks for a pump that asks too much."""
    description = "Up to this flow a pump may fall short; above it, that stops the run"
    excused = m.parameter(EXCUSED, 0, "m3/d", description, minimum=0)
    m.require(ca.fmax(spare + FLOW_SLACK, ca.if_else(excused > 0, excused - asked, -1)), message)
    m.output("headroom", spare + FLOW_SLACK, "m3/d", "Flow that arrives beyond what is asked for")


def taken(asked: ca.SX, available: ca.SX) -> ca.SX:
    return ca.fmin(asked, ca.fmax(available, 0))
