"""A model's equations, evaluated without an FMU."""

from types import SimpleNamespace

from fmus.modelling.model import values_of
from fmus.modelling.steady import steady_state

DAY = 86400


def evaluate(model, values):
    groups = (model.parameters, model.inputs, model.states, model.held)
    derivatives, outputs, *_ = model.equations(0, *(values_of(g, values) for g in groups))
    rates = zip(model.states, derivatives.elements(), strict=True)
    return SimpleNamespace(
        per_day={state.name: rate * DAY for state, rate in rates},
        outputs=dict(zip((v.name for v in model.outputs), outputs.elements(), strict=True)),
    )


def at_rest(model, values):
    """The states and outputs."""
    states = {n.removesuffix("_start"): v for n, v in steady_state(model, values).items()}
    return states | evaluate(model, values | states).outputs
