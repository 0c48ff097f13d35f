"""BSM2's 609 days of influent, approximated by a formula with seasons and seeded rain.

A day is a base plus three bell-shaped peaks, fitted to the official series' dry days. Weekends and
a summer holiday lower it, and no two days are alike. Groundwater and rain add clean water.
"""

import numpy as np

from fmus.benchmark.bsm2 import CONSTANT, DAYS
from fmus.benchmark.official import SAMPLES_PER_DAY, daily_peaks

_SEED = 0
_YEAR = 364  # d, so that it holds whole weeks

_PEAK_TIMES = np.array([0.389, 0.474, 0.818])  # d
_PEAK_WIDTHS = np.array([0.046, 0.071, 0.139])  # d
_DAYS = {  # of each load: the heights of its base and its peaks, and its factors when people rest
    ("Q",): ((1, 1.49, 1.16, 1.67), 0.86, 0.72),
    ("S_I",): ((1, 1.63, 1.37, 1.91), 0.86, 0.72),
    ("S_S",): ((0, 2.32, 1.52, 1.66), 0.74, 0.62),
    ("X_I", "X_S", "X_BH"): ((1, 1.83, 6.89, 5.67), 0.74, 0.62),
    ("S_NH", "S_ND", "X_ND"): ((1, 17.8, 11.2, 12.6), 0.82, 0.75),
}
_HOLIDAY = (271, 294)  # d
_SCATTER = 0.06  # of a load, from one half day to the next

_COLDEST_DAY, _WARMEST_HOUR = 89.5, 0.85  # d
_YEARLY_SWING, _DAILY_SWING = 5.0, 0.5  # degrees
_GROUNDWATER_SWING = 900.0  # m3/d, highest when it is coldest

_DAYS_BETWEEN_RAINS = 7.0
_RAIN_FLOW, _HEAVIEST_RAIN = 11_000.0, 50_000.0  # m3/d: the mean peak, and the highest
_RAIN_DAYS = (0.1, 0.9)  # to the peak


def year_series() -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The times in days, and the columns, whose means by flow are the constant influent."""
    t = np.arange(DAYS * SAMPLES_PER_DAY + 1) / SAMPLES_PER_DAY
    # The legacy generator is the one whose draws NumPy promises never to change.
    random = np.random.RandomState(_SEED)
    winter = np.cos(2 * np.pi * (t - _COLDEST_DAY) / _YEAR)
    loads = _loads(t, random)
    clean = _rain(t, random) + _GROUNDWATER_SWING * winter
    Q = (CONSTANT["Q"] - clean.mean()) * loads.pop("Q") + clean
    columns = {
        name: mean * (loads[name] * Q.mean() / Q if name in loads else np.ones_like(t))
        for name, mean in CONSTANT.items()
    }
    T = 15 - _YEARLY_SWING * winter + _DAILY_SWING * np.cos(2 * np.pi * (t - _WARMEST_HOUR))
    return t, columns | {"Q": Q, "T": T}


def _loads(t: np.ndarray, random: np.random.RandomState) -> dict[str, np.ndarray]:
    """Each with a mean of 1."""
    peaks = daily_peaks(t, _PEAK_TIMES, _PEAK_WIDTHS)
    # These change over some hours of the night, when little flows.
    midnights = np.arange(DAYS + 1)
    edges = np.column_stack([midnights + 0.2, midnights + 1.05]).ravel()
    is_holiday = (midnights >= _HOLIDAY[0]) & (midnights < _HOLIDAY[1])
    half_days = np.arange(0, DAYS + 1, 0.5)
    loads: dict[str, np.ndarray] = {}
    for names, ((base, *heights), weekend, holiday) in _DAYS.items():
        levels = np.where(is_holiday, holiday, np.where(midnights % 7 >= 5, weekend, 1))
        scatter = np.interp(t, half_days, random.lognormal(0, _SCATTER, len(half_days)))
        load = (base + peaks @ heights) * np.interp(t, edges, levels.repeat(2)) * scatter
        loads |= dict.fromkeys(names, load / load.mean())
    return loads


def _rain(t: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    """The runoff in m3/d, which rises fast and dies away slowly."""
    runoff = np.zeros_like(t)
    for start in random.uniform(0, DAYS, round(DAYS / _DAYS_BETWEEN_RAINS)):
        peak = min(random.exponential(_RAIN_FLOW), _HEAVIEST_RAIN)
        age = np.maximum(t - start, 0) / random.uniform(*_RAIN_DAYS)
        runoff += peak * (age * np.exp(1 - age)) ** 2
    return runoff
