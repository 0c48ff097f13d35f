"""Predictions where the outputs are measured seldom, or never."""

import numpy as np

from pyfmu_models.nnarmax.model import NNARMAX
from pyfmu_models.nnarmax.signals import Array, Samples

_SETTLING = 200  # samples


def from_rest(model: NNARMAX, samples: Samples, follow: bool) -> Array:
    """Each run of inputs starts where its first row, if held, would have brought the model.

    With `follow` it then takes in whatever measurements there are.
    """
    structure, result = model.structure, np.full_like(samples.y, np.nan)
    lead = structure.history + _SETTLING * structure.is_fed_back
    for run in samples.with_inputs():
        rows = np.array([run.start] * lead + list(run))
        y = np.full((len(rows), len(model.outputs)), np.nan)
        y[: structure.history] = [channel.mean for channel in model.outputs]
        if follow:
            y[lead:] = samples.y[run]
        result[run] = model.forecast(Samples(samples.u[rows], y))[lead:]
    return result


def bridged(model: NNARMAX, samples: Samples) -> Samples:
    """With the model's own forecasts between the measured outputs."""
    y = np.where(np.isnan(samples.y), from_rest(model, samples, follow=True), samples.y)
    return Samples(samples.u, y, samples.gaps)


def lacking_a_start(model: NNARMAX, samples: Samples, forecast: Array) -> Array:
    """The cells that `forecast` leaves empty for want of measured outputs to start from."""
    lacking = np.zeros(forecast.shape, dtype=bool)
    for run in samples.with_inputs() if model.inputs else ():
        empty, unmeasured = np.isnan(forecast[run]), np.isnan(samples.y[run])
        is_late = empty.sum(axis=0) > 3 * model.structure.history + 3
        lacking[run] = empty & (is_late | unmeasured.all(axis=0))
    return lacking
