"""A laboratory that samples a simulated plant, with the faults of a real one."""

from collections.abc import Sequence

import numpy as np

from pyfmu_models.block import Signal, Values

MISSING = -1.0  # an FMU's outputs are finite, and no true figure is negative


class Laboratory:
    """Samples signals with noise, gaps and outliers. A missing value reads -1."""

    def __init__(self, channels: Sequence[str] = ("COD_out",)) -> None:
        self.parameters = {
            "period": Signal(86400, "s"),
            "noise": Signal(0.02, "1", "Standard deviation, relative to the value", 0, 0.2),
            "missing": Signal(0.05, "1", "Share of the values that are lost", 0, 1),
            "outliers": Signal(0.02, "1", "Share of the values that are halved or doubled", 0, 1),
            "seed": Signal(0, "1", "Of the faults", 0),
        }
        self.inputs = {f"true_{name}": Signal(0, "", f"True {name}") for name in channels}
        self.outputs = {name: Signal(MISSING, "", f"Reported {name}") for name in channels}

    def start(self, p: Values) -> None:
        self._noise, self._missing, self._outliers = p.noise, p.missing, p.outliers
        self._rng = np.random.default_rng(p.seed)

    def sample(self, t: float, u: Values) -> list[float]:
        is_lost, is_outlier, is_doubled = self._rng.random((3, len(u))) < np.array(
            [[self._missing], [self._outliers], [0.5]]
        )
        values = np.array(u) * (1 + self._noise * self._rng.standard_normal(len(u)))
        values *= np.where(is_outlier, np.where(is_doubled, 2, 0.5), 1)
        return list(np.where(is_lost, MISSING, np.maximum(values, 0)))
