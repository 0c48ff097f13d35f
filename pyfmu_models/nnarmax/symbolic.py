"""The predictor as a CasADi expression, for optimisers and for the frozen FMU."""

import casadi as ca
import numpy as np

from fmus.modelling.model import column
from pyfmu_models.nnarmax.model import NNARMAX
from pyfmu_models.nnarmax.network import respond


def next_outputs(
    model: NNARMAX, past_y: ca.SX, past_u: ca.SX, past_e: ca.SX, weights: ca.SX | None = None
) -> ca.SX:
    """The column y(k), in the signals' own units.

    Each `past_` has a column for each signal and a row for each lag, newest first: y(k-1),
    u(k-delay) and e(k-1) are their first rows. `weights` stands for `model.weights`, so that one
    expression serves a model that goes on learning.
    """
    theta = ca.SX(ca.DM(model.weights)) if weights is None else weights
    predictions, start = [], 0
    for group, network in model.parts():
        places = network.layout.matrices(start + np.arange(network.layout.size))
        hidden, output, direct = (
            ca.reshape(theta[p.ravel().tolist()], p.shape[::-1]).T for p in places
        )
        lags = (past_y[:, group], past_u, past_e[:, group])
        phi = column([1, *(ca.vec(values.T) for values in lags)])
        predictions.append(respond(phi.T, hidden, output, direct, ca.tanh)[0].T)
        start += network.layout.size
    return column(predictions)
