"""A network run through time: one step ahead, K steps ahead (26), or on inputs alone."""

from typing import NamedTuple

import numpy as np

from pyfmu_models.nnarmax.network import Network
from pyfmu_models.nnarmax.signals import Array, Rows, Samples

_CELLS_AT_ONCE = 4_000_000  # bounds the memory of K-step prediction


class Rollout(NamedTuple):
    predictions: Array  # (steps, windows, outputs)
    regressors: Array  # (steps, windows, regressors)


def roll(
    network: Network, samples: Samples, rows: Rows, followed: int, errors: Array | None = None
) -> Rollout:
    """Predict along each column of `rows`, a window of consecutive rows.

    After each of the first `followed` steps the network learns the measured output and its own
    error. From then on, and where no output was measured, it is fed its predictions, and errors
    of 0.
    """
    layout, q = network.layout, network.layout.outputs
    phi = layout.regressors(samples, rows, errors)
    past_y, past_e = phi[..., layout.past_outputs], phi[..., layout.past_errors]
    measured = samples.y[rows]
    is_fed = np.isfinite(measured) & (np.arange(len(rows)) < followed)[:, None, None]
    if (is_fed[:-1].all() or not past_y.size) and not (past_e.size and network.hidden.size):
        flat = network(phi.reshape(-1, phi.shape[-1]))  # nothing is fed back, so all at once
        return Rollout(flat.reshape(measured.shape), phi)

    predictions = np.empty_like(measured)
    with np.errstate(over="ignore", invalid="ignore"):  # an unstable model may run away
        for k in range(len(rows) - 1):
            predictions[k] = network(phi[k])
            fed = np.where(is_fed[k], measured[k], predictions[k])
            for past, newest in ((past_y, fed), (past_e, fed - predictions[k])):
                if past.size:
                    past[k + 1, :, q:] = past[k, :, :-q]
                    past[k + 1, :, :q] = newest
        predictions[-1] = network(phi[-1])
    return Rollout(predictions, phi)


def sensitivities(network: Network, rollout: Rollout, followed: int) -> Array:
    """The derivative of each of a rollout's predictions by the weights, through the recursion.

    The shape is (windows, steps, outputs, weights).
    """
    layout, q = network.layout, network.layout.outputs
    steps, windows, _ = rollout.predictions.shape
    linear = network.linearise(rollout.regressors.swapaxes(0, 1).reshape(windows * steps, -1))
    by_phi = linear.by_regressors.reshape(windows, steps, q, -1)
    by_phi[..., : network.direct.shape[1]] += network.direct
    by_y, by_e = by_phi[..., layout.past_outputs], by_phi[..., layout.past_errors]

    # How each prediction follows the earlier ones: as an error while followed, then as an output.
    width = max(by_y.shape[-1], by_e.shape[-1])
    was_followed = np.arange(steps)[:, None, None] - 1 - np.arange(width) // q < followed
    coupling = np.zeros((windows, steps, q, width))
    coupling[..., : by_y.shape[-1]] += by_y * ~was_followed[..., : by_y.shape[-1]]
    coupling[..., : by_e.shape[-1]] -= by_e * was_followed[..., : by_e.shape[-1]]

    # Stored last step first, so that the steps before any one are a slice, newest first.
    psi = np.zeros((windows, steps * q + width, layout.size))
    result = psi[:, : steps * q].reshape(windows, steps, q, -1)[:, ::-1]
    result[:] = linear.by_weights.reshape(result.shape)
    for k in range(1, steps):
        earlier = (steps - k) * q
        result[:, k] += coupling[:, k] @ psi[:, earlier : earlier + width]
    return result


def predict(network: Network, samples: Samples, steps: int | None = 1) -> Array:
    """Each row as predicted `steps` rows before, or in free run for None. NaN where none can be.

    Nothing reaches across a gap, so the first rows after one are predicted from fewer steps back.
    """
    structure = network.layout.structure
    if steps is None or not structure.is_fed_back:
        return _along(network, samples, samples.simulations(structure), 0)
    stretches = samples.stretches(structure)
    result = _along(network, samples, stretches, len(samples))
    if steps == 1 or not stretches:
        return result

    errors = np.nan_to_num(samples.y - result)
    rows = samples.usable_rows(structure)
    starts = np.concatenate([np.full(len(stretch), stretch.start) for stretch in stretches])
    depths = np.minimum(rows - starts, steps - 1)
    ahead = np.arange(depths.max() + 1)[:, None]
    count = max(1, _CELLS_AT_ONCE // (len(ahead) * network.hidden.shape[1]))
    for first in range(0, len(rows), count):
        ends, depth = rows[first : first + count], depths[first : first + count]
        windows = np.minimum(ends - depth + ahead, ends)
        predictions = roll(network, samples, windows, 0, errors).predictions
        result[ends] = predictions[depth, np.arange(len(ends))]
    return result


def forecast(network: Network, samples: Samples) -> Array:
    """Each row as predicted from the last measured outputs before it, however old they are."""
    runs = samples.simulations(network.layout.structure)
    return _along(network, samples, runs, len(samples))


def _along(network: Network, samples: Samples, runs: list[range], followed: int) -> Array:
    result = np.full_like(samples.y, np.nan)
    for run in runs:
        rows = np.arange(run.start, run.stop)
        result[rows] = roll(network, samples, rows[:, None], followed).predictions[:, 0]
    return result
