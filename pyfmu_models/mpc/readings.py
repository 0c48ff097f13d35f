"""From noisy readings to one set of values for each decision."""

import math

import numpy as np
from numpy.typing import NDArray

from pyfmu_models.block import Values


class Readings:
    """Averages readings between decisions, and notices which of the first `sensors` stand still."""

    def __init__(self, sensors: int, frozen_after: float) -> None:
        self._frozen_after = frozen_after
        self._rows: list[Values] = []
        self._last = [math.nan] * sensors
        self._moved_at = [-math.inf] * sensors

    def add(self, t: float, u: Values) -> None:
        self._rows.append(u)
        for i, (old, new) in enumerate(zip(self._last, u, strict=False)):
            if new != old and math.isfinite(new):
                self._last[i], self._moved_at[i] = new, t

    def frozen(self, t: float) -> NDArray[np.bool_]:
        """For each sensor, whether it has given the very same number, or none, for too long."""
        return np.asarray(t - np.array(self._moved_at) >= self._frozen_after)

    def take_mean(self) -> Values:
        """Of the readings since the last call. No concentration or flow is below 0."""
        rows, self._rows = self._rows, []
        return rows[0]._make(np.maximum(np.mean(rows, axis=0), 0))
