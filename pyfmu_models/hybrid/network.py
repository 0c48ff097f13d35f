"""The single-output network of equation 5, and the stable learning law of Theorem 1."""

import casadi as ca
import numpy as np


def weight_count(inputs: int, neurons: int) -> int:
    return neurons * (inputs + 2)


def network(weights: ca.SX, x: ca.SX) -> ca.SX:
    """W tanh(V [x, 1]). `weights` holds W, then V by columns."""
    neurons = weights.numel() // (x.numel() + 2)
    W, V = weights[:neurons], ca.reshape(weights[neurons:], neurons, -1)
    return ca.dot(W, ca.tanh(V @ ca.vertcat(x, 1)))


def first_weights(inputs: int, neurons: int, rng: np.random.Generator) -> np.ndarray:
    """W starts at 0, so that an untrained network adds nothing to the mechanism."""
    V = rng.normal(scale=(inputs + 1) ** -0.5, size=(inputs + 1, neurons))
    V[-1] = rng.normal(size=neurons)
    return np.concatenate([np.zeros(neurons), V.ravel()])


def stable_change(gradient: np.ndarray, error: np.ndarray, eta_0: float) -> np.ndarray:
    """Equation 18. `gradient` has a column for each output: its derivative by the weights.

    Outputs take their steps in turn, since one norm over all would let the most sensitive output
    stall the others. An output whose error is NaN was not measured, and teaches nothing.
    """
    change = np.zeros(len(gradient))
    for g, e in zip(gradient.T, error, strict=True):
        if not np.isnan(e):
            eta_k = eta_0 / (1 + g @ g)
            change -= eta_k * (e + g @ change) * g
    return change
