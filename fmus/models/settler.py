"""The layered secondary settler of Takacs, Patry and Nolasco (1991), without reactions."""

from collections.abc import Sequence

import casadi as ca

from fmus.errors import InputError
from fmus.modelling.builder import ModelBuilder
from fmus.modelling.model import Model
from fmus.modelling.variable import POSITIVE
from fmus.models.biologies import DEFAULT_BIOLOGY
from fmus.models.biology import TYPICAL_INFLOW, Biology
from fmus.models.streams import FLOW_SLACK, Stream, inlet, outlet

_MOST_LAYERS = 100


def settler(layers: int = 10, feed_layer: int = 5, biology: Biology = DEFAULT_BIOLOGY) -> Model:
    """Layers are counted from the top, starting at 1."""
    if not 2 <= layers <= _MOST_LAYERS:
        raise InputError(f"layers must be from 2 to {_MOST_LAYERS}, not {layers}.")
    if not 1 <= feed_layer <= layers:
        raise InputError(f"feed_layer must be from 1 (the top) to {layers}, not {feed_layer}.")

    m = ModelBuilder("Settler", f"Takacs settler with {layers} layers, fed in layer {feed_layer}")
    A = m.parameter("A", 1500, "m2", "Surface area", minimum=POSITIVE)
    height = m.parameter("height", 4, "m", "Depth of all layers together", minimum=POSITIVE)
    feed = inlet(m, biology, "in", 2 * TYPICAL_INFLOW, sludge=True)
    Qr = m.input("Qr", TYPICAL_INFLOW, "m3/d", "Return sludge flow", minimum=0)
    Qw = m.input("Qw", 385, "m3/d", "Waste sludge flow", minimum=0)

    z = height / layers
    Qe = feed.Q - Qr - Qw
    m.require(Qe + FLOW_SLACK, "Qr + Qw is more than the flow that arrives. Lower Qr or Qw.")
    fed = feed_layer - 1

    def balance(Z: Sequence[ca.SX], Z_feed: ca.SX, settling: Sequence[ca.SX]) -> None:
        up, down = Qe / A, (Qr + Qw) / A
        carried = [-up * Z[j] for j in range(fed + 1)] + [down * Z[j] for j in range(fed, layers)]
        downward = [bulk + J for bulk, J in zip(carried, [0, *settling, 0], strict=True)]
        downward_in = downward[:-1]
        downward_in[fed] += feed.Q / A * Z_feed
        for j in range(layers):
            m.derivative(Z[j], (downward_in[j] - downward[j + 1]) / z)

    numbers = range(1, layers + 1)
    X_feed = biology.suspended_solids(feed.c)
    X = [
        m.state(
            f"TSS_{n}",
            6000 if n == layers else 350 if n >= feed_layer else 20,
            "g/m3",
            f"Total suspended solids in layer {n}",
            minimum=0,
        )
        for n in numbers
    ]
    balance(X, X_feed, _settling_fluxes(m, X, X_feed, fed))

    solubles = {
        part.name: [
            m.state(
                f"{part.name}_{n}",
                part.sludge,
                part.unit,
                f"{part.description}, in layer {n}",
                role="local",
                minimum=0,
            )
            for n in numbers
        ]
        for part in biology.components
        if not part.particulate
    }
    for name, S in solubles.items():
        balance(S, feed.c[name], [0] * (layers - 1))

    def leaving(j: int) -> dict[str, ca.SX]:
        thickening = X[j] / ca.fmax(X_feed, POSITIVE)
        return {
            name: solubles[name][j] if name in solubles else feed.c[name] * thickening
            for name in biology.names
        }

    outlet(m, biology, Stream(leaving(0), Qe))
    outlet(m, biology, Stream(leaving(-1), Qr), "return")
    outlet(m, biology, Stream(leaving(-1), Qw), "waste")
    m.output("solids", sum(X) * A * z / 1000, "kg", "Suspended solids held")
    return m.build()


def _settling_fluxes(m: ModelBuilder, X: Sequence[ca.SX], X_feed: ca.SX, fed: int) -> list[ca.SX]:
    """What gravity moves from each layer to the one below, in g/(m2.d)."""
    v0 = m.parameter("v0", 474, "m/d", "Vesilind settling speed", minimum=0)
    v0_max = m.parameter("v0_max", 250, "m/d", "Highest settling speed", minimum=0)
    r_h = m.parameter("r_h", 0.000576, "m3/g", "Hindered settling constant", minimum=0)
    r_p = m.parameter("r_p", 0.00286, "m3/g", "Flocculant settling constant", minimum=0)
    f_ns = m.parameter("f_ns", 0.00228, "1", "Share that never settles", minimum=0, maximum=1)
    X_t = m.parameter("X_t", 3000, "g/m3", "Solids that hinder settling above the feed", minimum=0)

    def flux(X_j: ca.SX) -> ca.SX:
        X_star = X_j - f_ns * X_feed
        speed = v0 * (ca.exp(-r_h * X_star) - ca.exp(-r_p * X_star))
        return ca.fmax(0, ca.fmin(speed, v0_max)) * X_j

    J = [flux(X_j) for X_j in X]
    limited = [ca.fmin(J[j], J[j + 1]) for j in range(len(X) - 1)]
    return [ca.if_else(X[j + 1] <= X_t, J[j], limited[j]) for j in range(fed)] + limited[fed:]
