"""The benchmark's dry, rain and storm weather, approximated by a formula.

A day is a night-time base plus four bell-shaped peaks, which are lower at the weekend. The
constants are a least-squares fit to the official dry series. Rain adds clean water, and a storm
also flushes solids out of the sewer.
"""

from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from fmus.benchmark.official import BENCHMARK_DAYS, CONSTANT, SAMPLES_PER_DAY
from fmus.models.asm1 import ASM1
from fmus.models.biology import Biology

WEATHERS = ("dry", "rain", "storm")

_PEAK_TIMES = np.array([0.447, 0.559, 0.910, 0.091])  # d
_PEAK_WIDTHS = np.array([0.039, 0.094, 0.128, 0.036])  # d
_PEAK_HEIGHTS = {  # relative to the base
    "Q": (1.35, 1.16, 1.23, 0.0),
    "S_S": (1.95, 0.87, 1.29, 0.46),
    "S_NH": (1.41, 0.43, 0.86, 0.66),
    "X_I": (3.6, 7.4, 6.3, 1.1),
    "X_S": (0.0, 1.63, 1.32, 0.57),
}
_AT_WEEKEND = {"Q": 0.66, "X_I": 0.62, "X_S": 0.70}  # factors on the peaks
_WEEKEND_START = 5.25  # d

# Corners of the added flow: d, m3/d.
_RUNOFF = {
    "rain": ((8.36, 0), (8.39, 20_000), (10.36, 20_000), (10.41, 0)),
    "storm": (
        *((8.80, 0), (8.845, 38_000), (8.88, 38_000), (8.925, 0)),
        *((10.91, 0), (10.935, 34_000), (11.07, 42_000), (11.54, 0)),
    ),
}
_FLUSHES = ((8.853, 1030e3), (10.95, 127e3))  # d, and g COD of X_I and of X_S alike
_FLUSH_WIDTH = 0.02  # d


def weather_series(
    weather: str, biology: Biology = ASM1
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The times in days, and the columns."""
    t = np.arange(BENCHMARK_DAYS * SAMPLES_PER_DAY + 1) / SAMPLES_PER_DAY
    c = _dry(t)
    if weather != "dry":
        Q = c["Q"] + np.interp(t, *np.transpose(_RUNOFF[weather]))
        c = {name: c[name] * (1 if name == "S_ALK" else c["Q"] / Q) for name in c} | {"Q": Q}
    if weather == "storm":
        for centre, mass in _FLUSHES:
            bell = np.exp(-0.5 * ((t - centre) / _FLUSH_WIDTH) ** 2)
            flushed = mass * bell / np.trapezoid(bell, t) / c["Q"]
            c["X_I"], c["X_S"] = c["X_I"] + flushed, c["X_S"] + flushed
    solids = (c["X_I"] + c["X_S"]) / (CONSTANT["X_I"] + CONSTANT["X_S"])
    c["X_BH"], c["X_ND"] = CONSTANT["X_BH"] * solids, CONSTANT["X_ND"] * solids
    return t, translated(c, biology)


def translated(columns: Mapping[str, np.ndarray], biology: Biology) -> dict[str, np.ndarray]:
    """The benchmark's weather, given in ASM1's components, as a weather of another biology.

    Each component keeps its own typical value, and moves as its counterpart does. Phosphate moves
    with ammonia, and what has no counterpart is only diluted by rain.
    """
    counterparts = {"Q": "Q", biology.fractions.fatty_acids: ASM1.substrate}
    counterparts |= {biology.phosphate: ASM1.ammonia}
    for role in ("oxygen", "ammonia", "nitrate", "alkalinity"):
        counterparts[getattr(biology, role)] = getattr(ASM1, role)
    for role, name in asdict(biology.fractions).items():
        counterparts.setdefault(name, getattr(ASM1.fractions, role))

    found = {}
    for name, typical in biology.influent.items():
        like = counterparts.get(name) or (name if name in columns else "S_I")
        if name == "T" and name not in columns:
            found[name] = np.full_like(columns["Q"], typical)
        elif CONSTANT.get(like):
            found[name] = columns[like] * (typical / CONSTANT[like])
        else:
            found[name] = columns[like] + (typical if like in CONSTANT else 0)
    return found


def _dry(t: np.ndarray) -> dict[str, np.ndarray]:
    angles = 2 * np.pi * (t[:, np.newaxis] - _PEAK_TIMES)
    peaks = np.exp((np.cos(angles) - 1) / (2 * np.pi * _PEAK_WIDTHS) ** 2)
    weekend = (t - _WEEKEND_START) % 7 < 2
    shapes = {
        name: 1 + peaks @ heights * np.where(weekend, _AT_WEEKEND.get(name, 1), 1)
        for name, heights in _PEAK_HEIGHTS.items()
    }
    shapes["S_ND"] = shapes["S_S"]

    # Scale each shape to the constant influent. The last sample begins the next week.
    c = {}
    for name, mean in CONSTANT.items():
        shape = shapes.get(name, np.ones_like(t))
        weights = None if name == "Q" else shapes["Q"][:-1]
        c[name] = mean * shape / np.average(shape[:-1], weights=weights)
    return c
