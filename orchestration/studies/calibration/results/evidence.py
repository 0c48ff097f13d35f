"""A finished search, with the intervals, errors and predictions that follow from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orchestration.master.clock import TICKS
from orchestration.scenario.system import System
from orchestration.scoring.measured import Measurement
from orchestration.studies.calibration.fitting.problem import Array
from orchestration.studies.calibration.fitting.search import Found
from orchestration.studies.calibration.fitting.selection import Ranked
from orchestration.studies.calibration.fitting.uncertainty import (
    NORMAL_95,
    Uncertainty,
    uncertainty_at,
)
from orchestration.studies.calibration.keys.unknowns import Unknown
from orchestration.studies.calibration.results.baseline import free_run, lagged_inputs
from orchestration.studies.calibration.samples import Samples

MODELS = ("before", "after", "mean", "linear")


class Estimate(NamedTuple):
    unknown: Unknown
    value: float
    low: float  # of the 95% interval
    high: float


@dataclass(frozen=True, eq=False)
class Course:
    """One measured variable, and what each model makes of it."""

    measurement: Measurement
    time: Array  # in the scenario's unit
    is_training: NDArray[np.bool_]
    predicted: dict[str, Array]  # by the name of the model
    margin: Array  # half the width of the 95% band of a measurement

    @property
    def errors(self) -> Array:
        return self.predicted["after"] - self.measurement.values

    def figures(self, rows: NDArray[np.bool_]) -> dict[str, Any]:
        errors = {name: (y - self.measurement.values)[rows] for name, y in self.predicted.items()}
        return {f"RMSE_{name}": float(np.sqrt(np.mean(e**2))) for name, e in errors.items()} | {
            "bias": float(errors["after"].mean()),
            "within_band_percent": float(
                100 * np.mean(np.abs(errors["after"]) <= self.margin[rows])
            ),
            "samples": int(rows.sum()),
        }

    @cached_property
    def indices(self) -> dict[str, dict[str, Any]]:
        spans = {"training": self.is_training, "test": ~self.is_training}
        return {span: self.figures(rows) for span, rows in spans.items() if rows.any()}


@dataclass(frozen=True, eq=False)
class Evidence:
    system: System
    samples: Samples
    unknowns: list[Unknown]
    found: Found
    before: Array  # every sample, as simulated with the given values
    after: Array
    slopes: Array  # of `after`, by each unknown
    ranking: list[Ranked]

    @cached_property
    def uncertainty(self) -> Uncertainty:
        found = self.found
        return uncertainty_at(found.best, self.slopes[self.samples.is_training], found.problem)

    @cached_property
    def estimates(self) -> list[Estimate]:
        reaches = NORMAL_95 * self.uncertainty.deviations
        return [
            Estimate(unknown, *(unknown.value(z + side * reach) for side in (0, -1, 1)))
            for unknown, z, reach in zip(self.unknowns, self.found.best.z, reaches, strict=True)
        ]

    @cached_property
    def courses(self) -> list[Course]:
        samples, settings = self.samples, self.system.settings
        inputs = lagged_inputs(self.system)[np.rint(samples.ticks / settings.step).astype(int)]
        of_model = self.uncertainty.deviation(self.slopes)
        courses = []
        for number, measurement in enumerate(samples.measurements):
            own = samples.variable == number
            measured, is_training = measurement.values, samples.is_training[own]
            mean = np.full(len(measured), measured[is_training].mean())
            linear = free_run(inputs[own], measured, is_training)
            predicted = dict(
                zip(MODELS, (self.before[own], self.after[own], mean, linear), strict=True)
            )
            scatter = np.quantile(np.abs(self.after[own] - measured)[is_training], 0.95)
            margin = np.hypot(scatter, NORMAL_95 * of_model[own])
            time = samples.ticks[own] / TICKS[settings.time_unit]
            courses.append(Course(measurement, time, is_training, predicted, margin))
        return courses
