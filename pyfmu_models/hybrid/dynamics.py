"""The cascade from one sample to the next, and the way of an error back through it.

The tanks are much faster than the samples, so the steps are implicit: two stages of the L-stable
SDIRK method of order 2. Recycles are part of each stage's equations, and so act without delay.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from fmus.errors import RunError
from pyfmu_models.hybrid.plant.equations import Call, Equations, check_margins

GAMMA = 1 - math.sqrt(0.5)
_REACH = (1 - GAMMA) / GAMMA  # how far the second stage's base lies along the first stage's move
_STEPS_PER_DAY = 3
_MOST_STEPS = 30  # across a long gap
_SHORTEST_STEP = 1e-5  # d
_MOST_ITERATIONS = 20
_SLOW_CONVERGENCE = 0.3
_WAY_TO_REST = (0.1, 1, 10, 100, 1000)  # d


class Stage(NamedTuple):
    """The solution `x` of x = base + length f(x, u, w)."""

    x: np.ndarray
    u: np.ndarray
    length: float


class Dynamics:
    """Made anew for each use, since it holds work buffers."""

    def __init__(self, equations: Equations, w: np.ndarray, tolerance: float = 1e-5) -> None:
        self._equations, self._w, self._tolerance = equations, w, tolerance
        self._f, self._f_x, self._h = Call(equations.f), Call(equations.f_x), Call(equations.h)
        self._last_jacobian: np.ndarray | None = None

    def outputs(self, x: np.ndarray, u: np.ndarray) -> np.ndarray:
        return self._h(x, u, self._w)[0].ravel()

    def advance(self, x: np.ndarray, u_0: np.ndarray, u_1: np.ndarray, days: float) -> list[Stage]:
        """The stages from `x` while the figures go linearly from `u_0` to `u_1`."""
        check_margins(self._equations.model, self._h(x, u_1, self._w)[2].ravel())
        steps = min(math.ceil(days * _STEPS_PER_DAY), _MOST_STEPS)
        u = np.linspace(u_0, u_1, steps + 1)
        stages: list[Stage] = []
        for n in range(steps):
            stages += self._step(stages[-1].x if stages else x, u[n], u[n + 1], days / steps)
        return stages

    def rest(self, x: np.ndarray, u: np.ndarray) -> np.ndarray:
        """Where `x` leads under constant figures."""
        for days in _WAY_TO_REST:
            x = self.advance(x, u, u, days)[-1].x
        return x

    def gradient(self, stages: Sequence[Stage]) -> np.ndarray:
        """The derivatives of the last outputs by the weights, in a column for each output."""
        f_w_times = Call(self._equations.f_w_times)
        error = self._h(stages[-1].x, stages[-1].u, self._w)[1].T
        gradient = np.zeros((len(self._w), error.shape[1]))

        def back_through(stage: Stage, error: np.ndarray) -> np.ndarray:
            (f_x,) = self._f_x(stage.x, stage.u, self._w)
            balances = np.eye(len(f_x)) - stage.length * f_x
            at_base = pass_back(balances, error, self._equations.blocks)
            gradient[:] += stage.length * f_w_times(stage.x, stage.u, self._w, at_base)[0]
            return at_base

        for first, second in zip(stages[-2::-2], stages[::-2], strict=True):
            at_second_base = back_through(second, error)
            error = back_through(first, _REACH * at_second_base) + (1 - _REACH) * at_second_base
        return gradient

    def _step(self, x: np.ndarray, u_0: np.ndarray, u_1: np.ndarray, h: float) -> list[Stage]:
        first = self._solve(x, x, u_0 + GAMMA * (u_1 - u_0), GAMMA * h)
        second = first and self._solve(x + _REACH * (first.x - x), first.x, u_1, GAMMA * h)
        if first and second:
            return [first, second]
        if h < _SHORTEST_STEP:
            raise RunError(
                "the hybrid model's balances cannot be solved. Check the plant's sizes and the "
                "units of the figures, or lower eta_0."
            )
        self._last_jacobian, halfway = None, (u_0 + u_1) / 2
        early = self._step(x, u_0, halfway, h / 2)
        return early + self._step(early[-1].x, halfway, u_1, h / 2)

    def _solve(self, base: np.ndarray, x: np.ndarray, u: np.ndarray, length: float) -> Stage | None:
        """Newton's method from the guess `x`, keeping a Jacobian for as long as it serves."""
        factors, previous = None, math.inf
        for _ in range(_MOST_ITERATIONS):
            if self._last_jacobian is None:
                factors, (self._last_jacobian,) = None, self._f_x(x, u, self._w)
            factors = factors or dgetrf(np.eye(len(x)) - length * self._last_jacobian)[:2]
            move = dgetrs(*factors, base + length * self._f(x, u, self._w)[0].ravel() - x)[0]
            size = np.max(np.abs(move) / (np.abs(x) + 0.1))
            if not size < 1e6:
                return None
            # The rates have a kink at 0, across which Newton's method would swing for ever.
            x = np.where(x > 1e-6, np.maximum(x + move, 0.01 * x), x + move)
            if size < self._tolerance:
                return Stage(x, u, length)
            if size > _SLOW_CONVERGENCE * previous or size > 1:
                self._last_jacobian = None
            previous = size
        return None


def pass_back(balances: np.ndarray, error: np.ndarray, blocks: Sequence[slice]) -> np.ndarray:
    """The error of each block (equation 12): the solution e of balances' e = `error`.

    From the last block to the first, each passes its error to those that feed it. A recycle makes
    that error depend on an earlier block's, so this dependence is passed on with it, and is filled
    in once the first block's error is known.
    """
    A, e = balances.T.copy(), error.copy()
    by_recycles = []
    for block in reversed(blocks):
        earlier = slice(block.start)
        solved = np.linalg.solve(A[block, block], np.hstack([A[block, earlier], e[block]]))
        by_recycle, e[block] = solved[:, earlier], solved[:, block.start :]
        e[earlier] -= A[earlier, block] @ e[block]
        A[earlier, earlier] -= A[earlier, block] @ by_recycle
        by_recycles.append(by_recycle)
    for block, by_recycle in zip(blocks, reversed(by_recycles), strict=True):
        e[block] -= by_recycle @ e[: block.start]
    return e
