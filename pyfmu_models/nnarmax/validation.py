"""The papers' measures of a trained model, and RMSE."""

from itertools import islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import pinvh

from pyfmu_models.nnarmax.learning.fitting import MOST_WEIGHTS
from pyfmu_models.nnarmax.learning.recursive import gradients, performance_index
from pyfmu_models.nnarmax.learning.settings import Training
from pyfmu_models.nnarmax.model import NNARMAX
from pyfmu_models.nnarmax.network import Network
from pyfmu_models.nnarmax.signals import Array, Samples

HORIZONS = {"one_step": 1, "five_step": 5, "free_run": None}
_ROWS_AT_ONCE = 1000


class Errors(NamedTuple):
    """For each output. NaN if no row could be scored, and infinite if the model ran away."""

    rmse: Array
    mean_absolute: Array
    mean_percent: Array  # MVPE (27), as a mean absolute percentage over the non-zero samples

    @property
    def total_square(self) -> Array:
        """TSE (7)."""
        return self.rmse**2 / 2


def scored_rows(model: NNARMAX, samples: Samples) -> Array:
    """The measurements that `model` can predict from complete rows, and NaN for the others."""
    measured = np.full_like(samples.y, np.nan)
    for group, _ in model.parts():
        rows = samples.of_outputs(group).usable_rows(model.structure.history)
        measured[rows, group] = samples.y[rows, group]
    return measured


def errors_of(predicted: Array, measured: Array) -> Errors:
    """Over the rows in which `measured` is not NaN."""
    scored = np.isfinite(measured)
    with np.errstate(all="ignore"):
        size = np.where(np.isnan(predicted), np.inf, np.abs(measured - predicted))
        non_zero = scored & (measured != 0)
        return Errors(
            np.sqrt(np.sum(size**2, axis=0, where=scored) / scored.sum(axis=0)),
            np.sum(size, axis=0, where=scored) / scored.sum(axis=0),
            100 * np.sum(size / np.abs(measured), axis=0, where=non_zero) / non_zero.sum(axis=0),
        )


class Criteria(NamedTuple):
    """For each output, of scaled signals. The outputs of a joint network share their figures."""

    performance_index: Array  # (10)
    final_prediction_error: Array  # (25)


def criteria_of(model: NNARMAX, samples: Samples, training: Training) -> Criteria:
    """How `model` does on its own training `samples`."""
    result = Criteria(np.zeros(len(model.outputs)), np.zeros(len(model.outputs)))
    for group, network in model.parts():
        scaled = model.unfolded(group, network), model.scaled(group, samples)
        result.performance_index[group] = performance_index(*scaled, training)
        result.final_prediction_error[group] = final_prediction_error(*scaled, training)
    return result


def final_prediction_error(network: Network, samples: Samples, training: Training) -> float:
    """Akaike's estimate of J on new data (25). NaN if the weights are too many for it."""
    if network.layout.size > MOST_WEIGHTS:
        return np.nan
    N, squares, V = 0, 0.0, np.zeros((network.layout.size,) * 2)
    stream = gradients(network, samples)
    while chunk := list(islice(stream, _ROWS_AT_ONCE)):
        errors, psi = (np.concatenate(part) for part in zip(*chunk, strict=True))
        N, squares = N + len(errors), squares + errors @ errors
        V += psi.T @ psi
    V /= N
    D = training.decay(network.layout)
    inverse = pinvh(V + np.diag(D) / N)
    share, pull = V @ inverse, inverse @ (D * network.weights) / N
    p_a, p_b, gamma = np.sum(share * share.T), np.trace(share), pull @ V @ pull
    J = squares * network.layout.outputs / (2 * N)
    return float((N + p_a) / (N - p_b) * J + gamma) if N - p_b >= 1 else np.nan
