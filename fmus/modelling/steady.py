"""The state that a model settles in while its inputs stay constant."""

from collections.abc import Mapping

import casadi as ca
import numpy as np

from fmus.errors import InputError, RunError
from fmus.modelling.model import Knowns, Model, values_of
from fmus.units import SECONDS

_FIRST_STEP_DAYS = 1e-4
_LAST_STEP_DAYS = 1e4
_MOST_STEPS = 5000
_CHANGE_PER_STEP = 0.2  # relative to a state's size, plus _SMALL
_SMALL = 0.1
_SETTLED = 1e-10


def steady_state(model: Model, values: Mapping[str, float]) -> dict[str, float]:
    """The start parameters that put `model` at rest, given its parameters and inputs.

    This follows the motion instead of solving for a root: the equations have other roots (a plant
    without nitrifiers is one), and the one wanted is the stable one that the start leads to.
    """
    symbols = model.symbols()
    knowns = Knowns(
        time=ca.SX(0),
        parameters=ca.SX(ca.DM(values_of(model.parameters, values))),
        inputs=ca.SX(ca.DM(values_of(model.inputs, values))),
        states=symbols.states,
        held=symbols.held,
    )
    unknowns = model.evaluate(knowns)
    # A lag has the same rest point as a sample-and-hold, and needs no events.
    lags = (unknowns.samples - knowns.held) / ca.DM(model.periods)
    x = ca.vertcat(knowns.states, knowns.held)
    margins = ca.Function("margins", [x], [unknowns.margins])
    starts = model.start_parameters

    def check(state: np.ndarray) -> None:
        for margin, message in zip(margins(state).elements(), model.requirements, strict=True):
            if margin < 0:
                raise InputError(message)

    state = np.array(values_of(starts, values))
    try:
        if starts:
            rates = ca.vertcat(unknowns.derivatives, lags) * SECONDS["d"]
            state = _settle(x, rates, state, [variable.name for variable in starts])
    finally:
        check(state)  # a broken requirement explains a failure better than the solver can
    return {
        variable.name: float(np.clip(value, variable.minimum, variable.maximum))
        for variable, value in zip(starts, state, strict=True)
    }


def _settle(x: ca.SX, rates: ca.SX, state: np.ndarray, names: list[str]) -> np.ndarray:
    """Implicit Euler steps that grow as the motion dies down, until they are Newton's steps.

    An error-controlled solver is no good here: the settler rests on a kink of its fluxes,
    where such a solver chatters.
    """
    days = ca.SX.sym("days")
    system = ca.SX.eye(x.numel()) / days - ca.jacobian(rates, x)
    linearise = ca.Function("linearise", [x, days], [system, rates])
    point, length = ca.MX.sym("point", x.numel()), ca.MX.sym("length")
    move = ca.Function("move", [point, length], [ca.solve(*linearise(point, length), "csparse")])

    step, change = _FIRST_STEP_DAYS, np.zeros_like(state)
    for _ in range(_MOST_STEPS):
        try:
            motion = move(state, step).full().ravel()
        except RuntimeError:
            break
        change = np.abs(motion) / (np.abs(state) + _SMALL)
        largest = change.max()
        if not np.isfinite(largest):
            break
        if largest < 2 * _CHANGE_PER_STEP:
            state = state + motion
            if largest < _SETTLED and step == _LAST_STEP_DAYS:
                return state
        growth = np.clip(_CHANGE_PER_STEP / (largest + _SETTLED), 0.2, 2)
        step = min(step * growth, _LAST_STEP_DAYS)
    restless = names[int(change.argmax())].removesuffix("_start")
    raise RunError(
        f"no steady state: {restless} does not come to rest. Check the sizes and flows, "
        'or set start = "given" to begin from the start values.'
    )
