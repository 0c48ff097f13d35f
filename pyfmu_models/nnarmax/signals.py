"""Sampled signals, their scaling (37), and the unbroken stretches that can be learnt from."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pyfmu_models.nnarmax.structure import Structure

Array = NDArray[np.float64]
Rows = NDArray[np.intp]
Flags = NDArray[np.bool_]

_CONSTANT = 1e-7  # a deviation below this share of the mean is rounding or solver noise


@dataclass(frozen=True)
class Channel:
    """An input or output, as the training data showed it."""

    name: str
    mean: float
    deviation: float  # 0 for a constant
    unit: str = ""

    @classmethod
    def of(cls, name: str, values: Array, unit: str = "") -> "Channel":
        measured = values[np.isfinite(values)]
        middle, deviation = float(np.median(measured)), float(measured.std())
        if deviation <= _CONSTANT * abs(middle):
            return cls(name, middle, 0.0, unit)
        return cls(name, float(measured.mean()), deviation, unit)

    @property
    def is_constant(self) -> bool:
        return self.deviation == 0

    @property
    def scale(self) -> float:
        """A constant gets a scale too, in case it starts to move while a model learns online."""
        return self.deviation or max(abs(self.mean), 1.0)


class Scaling(NamedTuple):
    """A signal is `offset + scale * scaled signal`, column by column."""

    offset: Array
    scale: Array

    @classmethod
    def of(cls, channels: Sequence[Channel]) -> "Scaling":
        return cls(np.array([c.mean for c in channels]), np.array([c.scale for c in channels]))

    def apply(self, values: Array) -> Array:
        return (values - self.offset) / self.scale

    def undo(self, scaled: Array) -> Array:
        return self.offset + self.scale * scaled

    def inverse(self) -> "Scaling":
        return Scaling(-self.offset / self.scale, 1 / self.scale)


@dataclass(frozen=True)
class Samples:
    """Evenly spaced samples, one a row. NaN marks a missing value, and a row of NaN a gap."""

    u: Array  # (samples, inputs)
    y: Array  # (samples, outputs)
    gaps: Flags | None = None  # with no inputs, a gap looks like an output that is only missing

    def __len__(self) -> int:
        return len(self.y)

    def __getitem__(self, rows: slice) -> "Samples":
        return Samples(self.u[rows], self.y[rows], None if self.gaps is None else self.gaps[rows])

    def of_outputs(self, group: slice) -> "Samples":
        return Samples(self.u, self.y[:, group], self.gaps)

    def stretches(self, structure: Structure) -> list[range]:
        """The runs of complete rows that follow as many rows as `structure` looks back on."""
        is_measured, history = np.isfinite(self.y).all(axis=1), structure.history
        if not structure.is_fed_back:
            is_ready = np.zeros(len(self), dtype=bool)
            for run in self.simulations(structure):
                is_ready[run.start : run.stop] = True
            return _runs(is_ready & is_measured)
        runs = _runs(np.isfinite(self.u).all(axis=1) & is_measured)
        return [run[history:] for run in runs if len(run) > history]

    def with_inputs(self) -> list[range]:
        has_inputs = np.isfinite(self.u).all(axis=1)
        return _runs(has_inputs if self.gaps is None else has_inputs & ~self.gaps)

    def simulations(self, structure: Structure) -> list[range]:
        """The runs of rows that have inputs, from where `structure` has enough to look back on."""
        found, history = [], structure.history
        for run in self.with_inputs():
            measured = _runs(np.isfinite(self.y[run.start : run.stop]).all(axis=1))
            start = next((part.start for part in measured if len(part) >= history), len(run))
            found.append(run[start * structure.is_fed_back + history :])
        return [run for run in found if run]

    def row_at_share(self, share: float, latest: int | None = None) -> int:
        """The row before which lie `share` of the rows, or of the `latest` ones, that have every
        input and some output."""
        rows = np.flatnonzero(np.isfinite(self.u).all(axis=1) & np.isfinite(self.y).any(axis=1))
        rows = rows[-latest:] if latest else rows
        return int(np.append(rows, len(self))[round(share * len(rows))])

    def usable_rows(self, structure: Structure) -> Rows:
        return np.concatenate([np.arange(0), *map(np.array, self.stretches(structure))])


def lagged(values: Array, rows: Rows, lags: range) -> Array:
    """For each of `rows`, the rows `lags` earlier, side by side."""
    earlier = rows[..., None] - np.array(lags, dtype=np.intp)
    return values[earlier].reshape(*rows.shape, len(lags) * values.shape[1])


def _runs(flags: Flags | np.bool_) -> list[range]:
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
    return [range(start, stop) for start, stop in edges.reshape(-1, 2)]
