"""BSM2's official influent and sensor noise: where to find them, and how to know the influent."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from fmus.benchmark.official import SAMPLES_PER_DAY, packaged_file
from fmus.models.asm1 import ASM1

DAYS, SCORED_DAYS = 609, 364
CONSTANT = dict.fromkeys(ASM1.names, 0.0) | {
    "S_I": 27.226191,
    "S_S": 58.176186,
    "X_I": 92.499001,
    "X_S": 363.94347,
    "X_BH": 50.683288,
    "S_NH": 23.859466,
    "S_ND": 5.651606,
    "X_ND": 16.129816,
    "S_ALK": 7.0,
    "Q": 20648.361,
    "T": 14.85808,
}

# Of the Task Group's file: the mean of each group's sum, weighted by 1 + t / 609 d.
_MOMENTS = {
    ("Q",): 31456.58055,
    ("T",): 21.64539455,
    ("S_I", "S_S", "S_O", "S_NO", "S_NH", "S_ND", "S_ALK"): 175.8118455,
    ("X_I", "X_S", "X_BH", "X_BA", "X_P", "X_ND"): 774.3823469,
}
_TOLERANCE = 2e-6


def influent_file() -> Path:
    return packaged_file("dyninfluent_bsm2.csv", "the influent 'iwa-bsm2'", instead="year")


def noise_file() -> Path:
    return packaged_file("sensornoise.csv", "the noise 'iwa-bsm2'", instead="seeded")


def is_official(time_d: np.ndarray, columns: Mapping[str, np.ndarray]) -> bool:
    rows = DAYS * SAMPLES_PER_DAY
    grid = np.arange(len(time_d)) / SAMPLES_PER_DAY
    if len(time_d) not in (rows, rows + 1) or not columns.keys() >= CONSTANT.keys():
        return False
    ramp = 1 + grid[:rows] / DAYS
    moments = [np.mean(ramp * sum(columns[name][:rows] for name in group)) for group in _MOMENTS]
    is_on_time = np.allclose(time_d, grid, rtol=0, atol=1e-3)
    return is_on_time and np.allclose(moments, [*_MOMENTS.values()], rtol=_TOLERANCE, atol=0)
