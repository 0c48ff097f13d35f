"""Models' predictions of the same rows, and their errors."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from orchestration.identification.common.baselines import BASELINE_TITLES
from orchestration.report.elements import Chart, Line
from pyfmu_models.nnarmax.learning.fitting import arx, last_sample
from pyfmu_models.nnarmax.model import NNARMAX
from pyfmu_models.nnarmax.signals import Array, Samples
from pyfmu_models.nnarmax.structure import Structure
from pyfmu_models.nnarmax.validation import Errors, errors_of, scored_rows

HORIZONS = {"one_step": 1, "five_step": 5, "free_run": None}
TITLES = {
    "one_step": "One step",
    "five_step": "Five steps",
    "free_run": "Free run",
    "arls": "ARLS",
    "incbp": "INCBP",
    "batch": "Batch",
    "linear_path": "Linear path",
} | BASELINE_TITLES
_ROOM = 2  # in a chart, on either side of the measurements: times their range


@dataclass(frozen=True, eq=False)
class Evaluation:
    measured: Array  # NaN in the rows that are not scored
    predicted: Mapping[tuple[str, str], Array]  # by model and horizon
    errors: Mapping[tuple[str, str], Errors]

    @property
    def models(self) -> list[str]:
        return list(dict.fromkeys(model for model, _ in self.errors))

    def chart(
        self,
        title: str,
        place: int,
        horizon: str,
        models: Iterable[str],
        axis: tuple[str, Array],
        unit: str,
    ) -> Chart:
        """The output at `place` and its predictions, which end where they run off the scale."""
        (label, time), measured = axis, self.measured[:, place]
        low, high = np.nanmin(measured), np.nanmax(measured)
        reach = _ROOM * (high - low) or np.inf
        time = pd.Series(time).ffill().bfill()  # a gap keeps its row, which breaks the lines
        lines = [Line("Measured", time, measured)]
        for name in models:
            y = self.predicted[name, horizon][:, place]
            is_shown = np.isfinite(measured) & (y > low - reach) & (y < high + reach)
            lines.append(Line(TITLES[name], time, np.where(is_shown, y, np.nan), "dashed"))
        return Chart(title, label, unit, lines)


def baselines(model: NNARMAX, training: Samples) -> dict[str, NNARMAX]:
    return {"arx": arx(model, training), "last": last_sample(model)}


def evaluate(
    models: Mapping[str, NNARMAX],
    samples: Samples,
    structure: Structure,
    horizons: Iterable[str] = tuple(HORIZONS),
) -> Evaluation:
    """On the rows that a model with `structure` can predict."""
    measured = scored_rows(samples, structure)
    predicted = {
        (name, horizon): model.predict(samples, HORIZONS[horizon])
        for horizon in horizons
        for name, model in models.items()
    }
    return Evaluation(
        measured, predicted, {k: errors_of(p, measured) for k, p in predicted.items()}
    )
