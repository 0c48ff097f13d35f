"""The two learning laws. Each turns a Jacobian and an error into a change of the weights."""

import math
from typing import ClassVar

import numpy as np

from fmus.errors import RunError
from fmus.modelling.variable import POSITIVE
from pyfmu_models.block import Signal, Values


class BackPropagation:
    """Gradient descent with momentum (2005, equation 13)."""

    parameters: ClassVar = {
        "eta": Signal(0.03, "1", "Learning rate", 0),
        "momentum": Signal(0.01, "1", "Rate for the previous sample's correction", 0),
    }
    first_weights = (0.0, 0.5)

    def __init__(self, size: int, p: Values) -> None:
        self._eta, self._momentum = p.eta, p.momentum
        self._previous = np.zeros(size)

    def change(self, jacobian: np.ndarray, error: np.ndarray) -> np.ndarray:
        delta = error.dot(jacobian)
        change: np.ndarray = self._eta * delta + self._momentum * self._previous
        self._previous = delta
        return change


class LevenbergMarquardt:
    """The recursive method of Ngia and Sjoberg, as in the 2007 paper's equations 5 and 13 to 16.

    Lambda is diagonal, so the columns of Omega can be taken one at a time. That needs no inverse,
    and it keeps P symmetric to the last bit, without which P soon stops being positive.
    """

    parameters: ClassVar = {
        "alpha": Signal(0.95, "1", "Forgetting factor", POSITIVE, 1),
        "rho": Signal(10, "1", "Damping, added to one weight at each sample", POSITIVE),
        "P_start": Signal(0.1, "1", "Diagonal of P at the start", POSITIVE),
    }
    first_weights = (0.2, 0.6)

    def __init__(self, size: int, p: Values) -> None:
        self._alpha, self._rho = p.alpha, p.rho
        self.P = p.P_start * np.eye(size)
        self._turn = 0

    def change(self, jacobian: np.ndarray, error: np.ndarray) -> np.ndarray:
        P, i = self.P, self._turn
        for gradient in jacobian:
            direction = P.dot(gradient)
            self._shrink(direction, self._alpha + direction.dot(gradient))
        self._shrink(P[i], self._alpha / self._rho + P[i, i])
        P /= self._alpha
        self._turn = (i + 1) % len(P)
        change: np.ndarray = P.dot(error.dot(jacobian))
        return change

    def _shrink(self, direction: np.ndarray, S: float) -> None:
        if not 0 < S < math.inf:
            raise RunError("the network diverged: P is no longer positive. Raise rho or alpha.")
        scaled = direction / math.sqrt(S)
        self.P -= scaled[:, None] * scaled


LAWS: dict[str, type[BackPropagation | LevenbergMarquardt]] = {
    "bp": BackPropagation,
    "lm": LevenbergMarquardt,
}
