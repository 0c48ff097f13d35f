"""An influent over time."""

from dataclasses import dataclass

import numpy as np

from fmus.models.asm1 import ASM1
from fmus.models.streams import TYPICAL_INFLOW

# The benchmark's constant influent, which is also the flow-weighted mean of its dry weather.
CONSTANT = {part.name: float(part.influent) for part in ASM1.components} | {"Q": TYPICAL_INFLOW}
BENCHMARK_DAYS = 14
SAMPLES_PER_DAY = 96


@dataclass(frozen=True, eq=False)
class Influent:
    """Values are interpolated linearly between rows. Two rows with one time make a jump."""

    time_d: np.ndarray  # from 0
    columns: dict[str, np.ndarray]  # the ASM1 components in the model's units, and Q in m3/d
    label: str
    weather: str | None  # dry, rain or storm, if built in or official
    is_official: bool  # holds the values behind the benchmark's published results
    sha256: str
    notes: tuple[str, ...] = ()  # what was read as what, and what was filled in
    warnings: tuple[str, ...] = ()
