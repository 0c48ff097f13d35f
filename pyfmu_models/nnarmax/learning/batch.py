"""Levenberg-Marquardt on the errors of 1 to `horizon` steps ahead, over all samples at once."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from pyfmu_models.nnarmax.learning.settings import Training
from pyfmu_models.nnarmax.network import Layout, Network
from pyfmu_models.nnarmax.prediction import Rollout, roll, sensitivities
from pyfmu_models.nnarmax.signals import Array, Flags, Rows, Samples

_MOST_OVERLAP = 4  # how many windows a sample may lie in
_ENOUGH_ERRORS = 8000  # a longer log needs less overlap
_CELLS_AT_ONCE = 2_000_000
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-2, 1e-12, 1e6  # for each sample
_CONVERGED = 1e-5
_FIRST_HORIZONS, _FIRST_ITERATIONS = (1, 16), 10


class MultiStepError:
    """The squared errors over windows that start from measurements and then run free."""

    def __init__(self, layout: Layout, samples: Samples, horizon: int) -> None:
        stretches = samples.stretches(layout.structure.history)
        self._samples = samples
        self.count = sum(map(len, stretches))
        # Past errors start at 0, and need a few measured steps to mean something.
        self._followed = 2 * layout.structure.past_errors if layout.structure.hidden else 0
        length = min(self._followed + horizon, max(map(len, stretches)))
        overlap = min(_MOST_OVERLAP, max(1, _ENOUGH_ERRORS // self.count))
        stride = -(-length // overlap)
        starts, stops = np.array([(k, run.stop) for run in stretches for k in run[::stride]]).T
        rows = starts + np.arange(length)[:, None]
        inside = rows < stops
        self._share = self.count / inside.sum()  # so that a sample counts once

        rows = np.minimum(rows, stops - 1)
        width = max(1, _CELLS_AT_ONCE // (length * layout.outputs * layout.size))
        self._chunks: list[tuple[Rows, Flags]] = [
            (rows[:, first : first + width], inside[:, first : first + width, None])
            for first in range(0, len(starts), width)
        ]

    def __call__(self, network: Network) -> float:
        with np.errstate(over="ignore", invalid="ignore"):
            total = sum(float(np.square(errors).sum()) for _, errors, _ in self._run(network))
        return total * self._share if np.isfinite(total) else np.inf

    def normal_equations(self, network: Network) -> tuple[Array, Array]:
        """psi'psi and psi'error."""
        size = network.layout.size
        curvature, slope = np.zeros((size, size)), np.zeros(size)
        for rollout, errors, inside in self._run(network):
            counted = inside[..., 0].T
            psi = sensitivities(network, rollout, self._followed)[counted].reshape(-1, size)
            curvature += psi.T @ psi
            slope += errors.swapaxes(0, 1)[counted].ravel() @ psi
        return curvature * self._share, slope * self._share

    def _run(self, network: Network) -> Iterator[tuple[Rollout, Array, Flags]]:
        for rows, inside in self._chunks:
            rollout = roll(network, self._samples, rows, self._followed)
            yield rollout, np.where(inside, self._samples.y[rows] - rollout.predictions, 0), inside


def train_batch(network: Network, samples: Samples, training: Training) -> Network:
    """Short horizons come first: the error over a long one has many poor minima."""
    stages = [(horizon, _FIRST_ITERATIONS) for horizon in _FIRST_HORIZONS]
    stages = [stage for stage in stages if stage[0] < training.horizon]
    D = training.decay(network.layout)
    for horizon, iterations in [*stages, (training.horizon, training.epochs)]:
        error = MultiStepError(network.layout, samples, horizon)
        network = _minimise(error, network, D, iterations)
    return network


def _minimise(error: MultiStepError, network: Network, D: Array, iterations: int) -> Network:
    def criterion(candidate: Network) -> float:
        return error(candidate) + float(D @ candidate.weights**2)

    damping, least = _FIRST_DAMPING, criterion(network)
    for _ in range(iterations if np.isfinite(least) else 0):
        curvature, slope = error.normal_equations(network)
        slope -= D * network.weights
        while True:
            step = _solve(curvature + np.diag(D + damping * error.count), slope)
            trial = Network(network.layout, network.weights + step)
            if (value := criterion(trial)) < least:
                break
            damping *= 4
            if damping > _MOST_DAMPING:
                return network
        if value > (1 - _CONVERGED) * least and damping < _FIRST_DAMPING:
            return trial
        network, least, damping = trial, value, max(damping / 3, _LEAST_DAMPING)
    return network


def _solve(matrix: Array, vector: Array) -> Array:
    """No step at all where rounding or overflow has spoilt the matrix."""
    try:
        step: Array = cho_solve(cho_factor(matrix, overwrite_a=True), vector)
    except (LinAlgError, ValueError):
        return np.zeros_like(vector)
    return step
