"""An influent over time."""

from dataclasses import dataclass

import numpy as np

from orchestration.scenario.clock import Opening


@dataclass(frozen=True, eq=False)
class Weather:
    """Values are interpolated linearly between rows. Two rows with one time make a jump."""

    time_d: np.ndarray  # from 0
    columns: dict[str, np.ndarray]  # the biology's components in the model's units, and Q in m3/d
    label: str
    weather: str | None  # dry, rain or storm, if built in or official
    is_official: bool  # holds the values behind the benchmark's published results
    sha256: str
    notes: tuple[str, ...] = ()  # what was read as what, and what was filled in
    warnings: tuple[str, ...] = ()
    T: np.ndarray | None = None  # degC
    opening: Opening | None = None  # of a file
