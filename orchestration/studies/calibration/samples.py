"""The measurements of a scenario as one vector, divided into training and test."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from fmus.errors import InputError, suggest
from orchestration.master.clock import TICKS
from orchestration.scenario.system import System
from orchestration.scoring.measured import Measurement, read_measurements, settings_of
from orchestration.studies.calibration.fitting.problem import Array

_FEWEST = 3  # training samples of a variable


@dataclass(frozen=True, eq=False)
class Samples:
    """In the order of the matches, and then of time."""

    measurements: list[Measurement]
    variable: NDArray[np.intp]  # the number of each sample's measurement
    ticks: NDArray[np.int64]  # of a composite, the middle of its day
    measured: Array
    weight: Array
    is_training: NDArray[np.bool_]
    training_steps: int
    steps: int

    @classmethod
    def of(cls, system: System, split: float, weights: Mapping[str, float]) -> Self:
        if not 0 < split <= 1:
            raise InputError(f"--split {split}: give the share to train on, above 0 and at most 1.")
        settings, step = settings_of(system), system.settings.step
        found = read_measurements(settings, system)
        variable = np.concatenate([np.full(len(m.times), n) for n, m in enumerate(found)])
        spans = np.array([TICKS["d"] * m.is_composite for m in found])[variable]
        ends = np.concatenate([m.times for m in found]) + spans
        # A run-in that `after` leaves unscored is a part of the training span.
        first = 0 if settings.after else int((ends - spans).min())
        training_steps, steps = (
            max(-(-round(first + share * (ends.max() - first)) // step), 1) for share in (split, 1)
        )
        is_training = ends <= training_steps * step
        for number, m in enumerate(found):
            if (count := is_training[variable == number].sum()) < _FEWEST:
                raise InputError(
                    f"'{m.column}' has {count} samples in the training span, and needs {_FEWEST}. "
                    "Raise --split, or leave it out of match."
                )
        measured = np.concatenate([m.values for m in found])
        ticks, weight = ends - spans // 2, _weights(found, weights)[variable]
        return cls(found, variable, ticks, measured, weight, is_training, training_steps, steps)


def _weights(measurements: list[Measurement], given: Mapping[str, float]) -> Array:
    """The largest is 1, so that no weight claims more than the data hold."""
    columns = [m.column for m in measurements]
    for column, weight in given.items():
        if column not in columns:
            raise InputError(
                f"--weight: match has no column '{column}'. {suggest(column, columns)}"
            )
        if not (isinstance(weight, int | float) and 0 < weight < np.inf):
            raise InputError(f"--weight {column}: give a number above 0, not {weight!r}.")
    weights = np.array([given.get(column, 1) for column in columns], float)
    return np.asarray(weights / weights.max())
