"""Places where streams meet, part or leave the plant. They hold no water."""

from fmus.errors import InputError
from fmus.modelling.builder import ModelBuilder
from fmus.modelling.model import Model
from fmus.modelling.variable import POSITIVE
from fmus.models.biologies import DEFAULT_BIOLOGY
from fmus.models.biology import TYPICAL_INFLOW, Biology
from fmus.models.streams import FLOW_SLACK, Stream, inlet, outlet

_MOST_INLETS = 50
_COMPOSITES = {
    "COD": "Chemical oxygen demand",
    "BOD5": "Five-day biochemical oxygen demand",
    "TKN": "Kjeldahl nitrogen",
    "TN": "Total nitrogen",
}


def mixer(inlets: int = 2, biology: Biology = DEFAULT_BIOLOGY) -> Model:
    if not 1 <= inlets <= _MOST_INLETS:
        raise InputError(f"inlets must be from 1 to {_MOST_INLETS}, not {inlets}.")
    m = ModelBuilder("Mixer", f"Joins {inlets} streams")
    feeds = [inlet(m, biology, f"in{n + 1}", 0 if n else TYPICAL_INFLOW) for n in range(inlets)]
    Q = sum(feed.Q for feed in feeds)
    # The trickle keeps the mixture defined when nothing flows.
    shares = [(feed.Q + POSITIVE) / (Q + inlets * POSITIVE) for feed in feeds]
    c = {
        name: sum(share * feed.c[name] for share, feed in zip(shares, feeds, strict=True))
        for name in biology.names
    }
    outlet(m, biology, Stream(c, Q))
    return m.build()


def splitter(biology: Biology = DEFAULT_BIOLOGY) -> Model:
    m = ModelBuilder("Splitter", "Pumps a set flow out of a stream")
    feed = inlet(m, biology, "in", TYPICAL_INFLOW)
    flow = m.input("flow", 0, "m3/d", "Flow pumped to the side stream", minimum=0)
    rest = feed.Q - flow
    m.require(rest + FLOW_SLACK, "the split asks for more flow than arrives. Lower its flow.")
    outlet(m, biology, Stream(feed.c, rest))
    outlet(m, biology, Stream(feed.c, flow), "side")
    return m.build()


def ratio_splitter(biology: Biology = DEFAULT_BIOLOGY) -> Model:
    m = ModelBuilder("RatioSplitter", "Diverts a share of a stream, as for step feed")
    feed = inlet(m, biology, "in", TYPICAL_INFLOW)
    share = m.input("share", 0.5, "1", "Share of the flow in the side stream", minimum=0, maximum=1)
    rest = (1 - share) * feed.Q
    m.require(rest + FLOW_SLACK, "the split asks for more flow than arrives. Lower its share.")
    outlet(m, biology, Stream(feed.c, rest))
    outlet(m, biology, Stream(feed.c, share * feed.Q), "side")
    return m.build()


def effluent(biology: Biology = DEFAULT_BIOLOGY) -> Model:
    m = ModelBuilder("Effluent", "The outfall, with what a laboratory would measure there")
    p = {parameter.name: m.declare(parameter) for parameter in biology.composition}
    feed = inlet(m, biology, "in", TYPICAL_INFLOW)
    outlet(m, biology, feed)
    for name, value in biology.measured(feed.c, p).items():
        m.output(name, value, "g/m3", _COMPOSITES[name])
    return m.build()
