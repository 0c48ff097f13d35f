"""The two laws that move the weights after each sample.

The criterion (17) remembers about 1/(1 - pi) samples, so each brings (1 - pi) of its decay D.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np

from pyfmu_models.nnarmax.learning.settings import Training
from pyfmu_models.nnarmax.signals import Array

_GROWTH_IN_A_ROUND = 1.4  # below 2, so that the P^2 term keeps the order of P's eigenvalues
_LONGEST_ROUND = 64
_START = 0.1  # P(0), as a share of the way between its bounds


class Law(Protocol):
    def update(self, theta: Array, psi: Array, error: Array, Gamma: Array) -> None:
        """Move `theta` in place. `psi` has a row for each output. `Gamma` is the noise."""


class INCBP:
    """Incremental back-propagation (36)."""

    def __init__(self, training: Training, decay: Array) -> None:
        self._mu = training.mu
        self._kept = np.exp(-training.mu * (1 - training.pi) * decay)

    def update(self, theta: Array, psi: Array, error: Array, Gamma: Array) -> None:
        theta *= self._kept
        theta += (self._mu * error) @ psi


class ARLS:
    """Recursive least squares with exponential forgetting and resetting (21, 24).

        K = alpha P psi (Gamma + psi' P psi)^-1
        theta += K error - alpha (1 - pi) P D theta
        P = P/pi - K psi' P + beta I - delta P^2

    Writing to P costs far more than reading it, so P is written once in a round of some 30
    samples. In between it is kept as `growth (M - V'V) + floor I`, and a sample only adds a row to
    V. The two slow terms, P^2 and the decay, are applied once a round, scaled to match.
    """

    _growth: float
    _floor: float
    _filled: int

    def __init__(self, training: Training, decay: Array) -> None:
        self._training, self._decay = training, decay
        self._least, self._largest = training.covariance_bounds
        samples = math.log(_GROWTH_IN_A_ROUND) / -math.log(training.pi)
        self._round = max(1, min(int(samples), _LONGEST_ROUND))
        size = len(decay)
        self._rows = np.zeros((size, size))  # M, and below it V
        self._begin_round((self._least + _START * (self._largest - self._least)) * np.eye(size))

    @property
    def P(self) -> Array:
        size = len(self._decay)
        V = self._rows[size : self._filled]
        P: Array = self._rows[:size] - V.T @ V
        P *= self._growth
        P.flat[:: size + 1] += self._floor
        return P

    def update(self, theta: Array, psi: Array, error: Array, Gamma: Array) -> None:
        alpha, beta, pi = self._training.alpha, self._training.beta, self._training.pi
        (outputs, size), filled = psi.shape, self._filled
        if len(self._rows) == size:
            self._rows = np.vstack([self._rows, np.zeros((self._round * outputs, size))])

        products = psi @ self._rows[:filled].T
        psi_P = products[:, :size] - products[:, size:] @ self._rows[size:filled]
        psi_P *= self._growth
        psi_P += self._floor * psi
        whitener = _inverse_root(Gamma + psi_P @ psi.T)
        factor = whitener @ psi_P  # K psi' P = alpha factor' factor
        theta += (alpha * (whitener @ error)) @ factor

        self._growth /= pi
        self._floor = self._floor / pi + beta
        self._filled += outputs
        np.multiply(factor, math.sqrt(alpha / self._growth), out=self._rows[filled : self._filled])
        if self._filled == len(self._rows):
            P = self.P
            self._apply_decay(theta, P)
            self._begin_round(P)

    def _begin_round(self, P: Array) -> None:
        """Take off the whole round's P^2 in advance, so that P never passes its bounds (23).

        P (P - least I) stands for P^2 and leaves the lower bound alone. Its factor is the one
        with which a P at the upper bound grows back to exactly that bound over the round.
        """
        training, least, largest = self._training, self._least, self._largest
        rest = training.beta / training.gamma
        lowered = (largest + rest) * training.pi**self._round - rest
        factor = (largest - lowered) / (largest * (largest - least))
        M = self._rows[: len(P)]
        np.matmul(P, P.T, out=M)
        M *= -factor
        P *= 1 + factor * least
        M += P
        self._growth, self._floor, self._filled = 1.0, 0.0, len(P)

    def _apply_decay(self, theta: Array, P: Array) -> None:
        strength = self._round * self._training.alpha * (1 - self._training.pi) * self._decay
        parts = math.ceil(self._largest * strength.max())  # each too small to overshoot
        for _ in range(parts):
            theta -= P @ (strength * theta) / parts


def _inverse_root(S: Array) -> Array:
    """W with W'W = S^-1."""
    return S**-0.5 if len(S) == 1 else np.linalg.inv(np.linalg.cholesky(S))


LAWS: dict[str, Callable[[Training, Array], Law]] = {"arls": ARLS, "incbp": INCBP}
