"""Laboratory samples, and what is taken from the training ones to prepare any."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pyfmu_models.hybrid.mending import Mended, Mender, fit_mender

FEWEST_SAMPLES = 10

_LEAST_SPREAD = 0.01  # relative


class Samples(NamedTuple):
    """A row for each sample, with NaN where a value is missing."""

    days: np.ndarray
    figures: np.ndarray
    targets: np.ndarray

    def rows(self, which: slice) -> "Samples":
        return Samples(*(values[which] for values in self))

    def scarcest(self) -> tuple[int, int]:
        """The channel with the fewest values, counting figures first, and how many it has."""
        counts = (~np.isnan(np.hstack([self.figures, self.targets]))).sum(axis=0)
        return int(counts.argmin()), int(counts.min())


@dataclass(frozen=True, eq=False)
class Preparation:
    """Figures are mended from figures alone. A target is never filled in, only left out.

    The menders work on logarithms, since a laboratory's errors are relative.
    """

    figure_mender: Mender
    row_mender: Mender  # of figures and targets together

    @classmethod
    def fit(cls, training: Samples) -> "Preparation":
        figures, targets = np.log1p(training.figures), np.log1p(training.targets)
        mender = fit_mender(figures)
        return cls(mender, fit_mender(np.hstack([mender.mend(figures).values, targets])))

    @property
    def usual_figures(self) -> np.ndarray:
        return np.asarray(np.expm1(self.figure_mender.centre).clip(0))

    @property
    def target_scale(self) -> np.ndarray:
        """The spread of each target, which makes their errors comparable."""
        spread = np.exp(self.row_mender.centre) * np.maximum(self.row_mender.scale, _LEAST_SPREAD)
        return np.asarray(spread[len(self.usual_figures) :])

    def mend_figures(self, figures: np.ndarray) -> Mended:
        mended = self.figure_mender.mend(np.log1p(figures))
        values = np.where(mended.filled | mended.outliers, np.expm1(mended.values).clip(0), figures)
        return mended._replace(values=values)

    def mend(self, samples: Samples) -> Samples:
        """With whole figures, and NaN for the targets that are outliers."""
        figures = self.mend_figures(samples.figures).values
        outliers = self.row_mender.mend(np.log1p(np.hstack([figures, samples.targets]))).outliers
        targets = np.where(outliers[:, figures.shape[1] :], np.nan, samples.targets)
        return Samples(samples.days, figures, targets)
