"""Levenberg-Marquardt on the errors of 1 to `horizon` steps ahead, over all samples at once."""

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve

from pyfmu_models.nnarmax.learning.criterion import WindowedError
from pyfmu_models.nnarmax.learning.settings import Training
from pyfmu_models.nnarmax.network import Network
from pyfmu_models.nnarmax.signals import Array, Samples

_MOST_OVERLAP = 4  # how many windows a sample may lie in
_ENOUGH_ERRORS = 8000  # a longer log needs less overlap
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-2, 1e-12, 1e6  # for each sample
_CONVERGED = 1e-5
_FIRST_HORIZONS, _FIRST_ITERATIONS = (1, 16), 10


def train_batch(network: Network, samples: Samples, training: Training) -> Network:
    """Short horizons come first: the error over a long one has many poor minima."""
    stages = [(horizon, _FIRST_ITERATIONS) for horizon in _FIRST_HORIZONS]
    stages = [stage for stage in stages if stage[0] < training.horizon]
    structure, D = network.layout.structure, training.decay(network.layout)
    # Past errors start at 0, and need a few measured steps to mean something.
    followed = 2 * structure.past_errors if structure.hidden else 0
    overlap = min(_MOST_OVERLAP, max(1, _ENOUGH_ERRORS // len(samples)))
    for horizon, iterations in [*stages, (training.horizon, training.epochs)]:
        error = WindowedError(network.layout, samples, followed, horizon, overlap)
        network = _minimise(error, network, D, iterations)
    return network


def _minimise(error: WindowedError, network: Network, D: Array, iterations: int) -> Network:
    damping, least = _FIRST_DAMPING, error(network, D)
    for _ in range(iterations if np.isfinite(least) else 0):
        curvature, slope = error.normal_equations(network)
        slope -= D * network.weights
        while True:
            step = _solve(curvature + np.diag(D + damping * error.count), slope)
            trial = Network(network.layout, network.weights + step)
            if (value := error(trial, D)) < least:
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
