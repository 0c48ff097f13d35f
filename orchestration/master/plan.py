"""What a master is given."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from orchestration.master.instance import Instance


@dataclass(frozen=True, eq=False)
class Series:
    """Signals given in advance. A time that stands twice marks a jump; the ends are held."""

    times: NDArray[np.int64]  # in ticks
    columns: Mapping[str, NDArray[np.float64]]
    is_held: bool = False  # between rows, instead of interpolated

    def at(self, name: str, time: int) -> float:
        row = int(np.searchsorted(self.times, time, "right"))
        around = slice(max(row - 1, 0), row if row and self.is_held else row + 1)
        return float(np.interp(time, self.times[around], self.columns[name][around]))


@dataclass(frozen=True, eq=False)
class Sampled:
    """An FMU that reads its inputs at each multiple of `period`, and acts until the next."""

    instance: Instance
    period: int
    is_lagging: bool = False  # it simulates across the period, so its outputs belong to the end


@dataclass(frozen=True, eq=False)
class Continuous:
    instance: Instance
    periods: tuple[int, ...] = ()  # of outputs that it samples and holds

    @property
    def is_live(self) -> bool:
        """Whether its outputs follow new inputs without a step, which Co-Simulation leaves open."""
        return self.instance.package.is_own or self.instance.package.is_model_exchange


Member = Series | Sampled | Continuous
