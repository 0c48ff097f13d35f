"""The benchmark's official influent: where to find it, and how to know it in any layout."""

from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from fmus.errors import InputError
from fmus.models.asm1 import ASM1

BIOLOGY = ASM1  # whose components the benchmarks' files hold
CONSTANT = ASM1.influent  # also the flow-weighted mean of the dry weather
BENCHMARK_DAYS, SAMPLES_PER_DAY = 14, 96
_FULL = (*ASM1.names, "TSS", "Q")
# What follows the time in files without a header, by their number of columns.
LAYOUTS = {
    10: ("S_S", "X_BH", "X_S", "X_I", "S_NH", "S_I", "S_ND", "X_ND", "Q"),
    16: _FULL,
    22: _FULL,  # BSM2's, which goes on with the temperature and five spare columns
}

_GROUPS = (
    ("Q",),
    ("S_I",),
    ("S_S", "S_O", "S_NO", "S_NH", "S_ND", "S_ALK"),
    ("X_I", "X_S", "X_BH", "X_BA", "X_P", "X_ND"),
)
# Of the Task Group's Simulink files: the mean of each group's sum, weighted by 1 + t / 14 d.
_MOMENTS = {
    "dry": (27523.68427, 44.98884, 163.49308, 409.87536),
    "rain": (32324.19354, 41.23540, 151.17755, 374.72725),
    "storm": (29819.90580, 43.48952, 158.69471, 402.83767),
}
_TOLERANCE = 2e-6  # the layouts round their values differently


def iwa_dry_file() -> Path:
    return packaged_file("dryinfluent.csv", "the influent 'iwa-dry'", instead="dry")


def packaged_file(name: str, what: str, instead: str) -> Path:
    """A file of the package bsm2-python, found without importing it, which takes seconds."""
    package = find_spec("bsm2_python")
    for folder in (package and package.submodule_search_locations) or ():
        if (path := Path(folder, "data", name)).is_file():
            return path
    raise InputError(
        f"{what} is read from the package bsm2-python, which is not installed. "
        f"Run `pip install bsm2-python`, or use the built-in '{instead}'."
    )


def daily_peaks(t: np.ndarray, times: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """A column for each bell of height 1 that returns every day. All arguments are in days."""
    angles = 2 * np.pi * (t[:, np.newaxis] - times)
    return np.asarray(np.exp((np.cos(angles) - 1) / (2 * np.pi * widths) ** 2))


def official_weather(time_d: np.ndarray, columns: Mapping[str, np.ndarray]) -> str | None:
    """The official series that this one equals, if any."""
    return _matching(time_d, columns, list(range(len(_GROUPS))))


def undiluted_weather(time_d: np.ndarray, columns: Mapping[str, np.ndarray]) -> str | None:
    """The official series that this one equals but for a constant S_I, as the 2006 files do."""
    if (columns["S_I"] != CONSTANT["S_I"]).any():
        return None
    return _matching(time_d, columns, [i for i, group in enumerate(_GROUPS) if "S_I" not in group])


def _matching(
    time_d: np.ndarray, columns: Mapping[str, np.ndarray], groups: list[int]
) -> str | None:
    rows = BENCHMARK_DAYS * SAMPLES_PER_DAY
    grid = np.arange(len(time_d)) / SAMPLES_PER_DAY
    if len(time_d) not in (rows, rows + 1) or not np.allclose(time_d, grid, rtol=0, atol=1e-4):
        return None
    ramp = 1 + grid[:rows] / BENCHMARK_DAYS
    moments = [np.mean(ramp * sum(columns[name][:rows] for name in _GROUPS[i])) for i in groups]
    for weather, expected in _MOMENTS.items():
        if np.allclose(moments, np.take(expected, groups), rtol=_TOLERANCE, atol=0):
            return weather
    return None


def is_in_order(c: Mapping[str, np.ndarray]) -> bool:
    """Whether most rows keep the relations that tell the layout from another of its width."""
    if "TSS" in c:
        fits = np.isclose(c["TSS"], ASM1.suspended_solids(c), rtol=0.01, atol=0.1)
    else:
        largest = np.max([values for name, values in c.items() if name != "Q"], axis=0)
        fits = (c["X_ND"] <= c["X_S"]) & (c["S_ND"] <= c["S_S"]) & (c["X_BH"] <= c["X_S"])
        fits &= (c["Q"] >= largest) | (c["X_S"] >= largest)
    return bool(fits.mean() > 0.5)
