"""A stream is a flow `Q` and its concentrations, under a common prefix."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import casadi as ca

from fmus.modelling.builder import ModelBuilder
from fmus.modelling.variable import POSITIVE
from fmus.models.biology import Biology

FLOW_SLACK = 1e-3  # m3/d: rounding must not count as a negative flow


class Stream(NamedTuple):
    c: Mapping[str, ca.SX]
    Q: ca.SX


def mixture(feeds: Sequence[Stream]) -> Stream:
    if len(feeds) == 1:
        return feeds[0]
    Q = sum(feed.Q for feed in feeds)
    # The trickle keeps the mixture defined when nothing flows.
    shares = [(feed.Q + POSITIVE) / (Q + len(feeds) * POSITIVE) for feed in feeds]
    c = {
        name: sum(share * feed.c[name] for share, feed in zip(shares, feeds, strict=True))
        for name in feeds[0].c
    }
    return Stream(c, Q)


def inlet(
    builder: ModelBuilder, biology: Biology, port: str, flow: float, sludge: bool = False
) -> Stream:
    """Declare an inlet. Unconnected, it carries `flow` of raw wastewater or of mixed liquor."""
    c = {
        part.name: builder.input(
            f"{port}_{part.name}",
            part.sludge if sludge else part.influent,
            part.unit,
            f"{part.description}, at the inlet",
            required=True,
            minimum=0,
        )
        for part in biology.components
    }
    Q = builder.input(f"{port}_Q", flow, "m3/d", "Flow at the inlet", required=True, minimum=0)
    return Stream(c, Q)


def outlet(builder: ModelBuilder, biology: Biology, stream: Stream, port: str = "") -> None:
    """Declare an outlet. The main one has no prefix."""
    prefix, place = (f"{port}_", f", in the {port} stream") if port else ("", "")
    for part in biology.components:
        builder.output(prefix + part.name, stream.c[part.name], part.unit, part.description + place)
    totals(builder, biology, stream, prefix, place)


def totals(
    builder: ModelBuilder, biology: Biology, stream: Stream, prefix: str = "", place: str = ""
) -> None:
    """Declare the suspended solids and the flow of an outlet."""
    solids = biology.suspended_solids(stream.c)
    builder.output(f"{prefix}TSS", solids, "g/m3", f"Total suspended solids{place}")
    builder.output(f"{prefix}Q", stream.Q, "m3/d", f"Flow{place}")
