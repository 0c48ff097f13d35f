"""The part of its values that a chart opens on, and the ticks of a logarithmic axis."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from orchestration.report.elements import Chart, shown

_RARE, _START_UP = 0.005, 0.03  # shares of a line's points
_FLATTENED = 0.2  # the share of the height below which the usual values cannot be read
_CONSTANT, _MARGIN = 1e-3, 0.1
_FEW_POINTS, _FEW_DECADES, _MOST_TICKS = 50, 2.5, 7


class View(NamedTuple):
    span: tuple[float, float] | None = None  # None shows all
    remark: str = ""  # what it leaves out


def opening_view(chart: Chart) -> View:
    """Spikes must not flatten the rest, and rounding must not look like motion."""
    lines = _values(chart)
    if chart.log_y or not lines or any(line.style == "bars" for line in chart.lines):
        return View()
    least, most = min(y.min() for y in lines), max(y.max() for y in lines)
    size = max(abs(least), abs(most))
    if most - least < _CONSTANT * size:
        return View((least - _MARGIN * size, most + _MARGIN * size))
    lows, highs = zip(*map(_usual, lines), strict=True)
    low, high = min(lows), max(highs)
    # Where all else is at rest, the spike is what the reader came for.
    if not _CONSTANT * size < high - low < _FLATTENED * (most - least):
        return View()
    margin = 3 * _MARGIN * (high - low)
    span = max(low - margin, least - margin / 6), min(high + margin, most + margin / 6)
    beyond = " and ".join(shown(v, 3) for v in (least, most) if not span[0] <= v <= span[1])
    return View(span, f"Peaks of {beyond} are out of view. Double-click to see all.")


def log_ticks(chart: Chart) -> list[float]:
    """Powers of ten, or over a short span 1, 2 and 5 times them."""
    values = np.concatenate([[], *_values(chart)])
    decades = np.log10(values[values > 0])
    if not decades.size:
        return []
    powers = range(math.floor(decades.min()), math.ceil(decades.max()) + 1)
    if np.ptp(decades) <= _FEW_DECADES:
        multiples = (1, 2, 5) if np.ptp(decades) > 0.7 else range(1, 10)
        return [float(f"{multiple}e{power}") for power in powers for multiple in multiples]
    return [float(f"1e{power}") for power in powers[:: -(-len(powers) // _MOST_TICKS)]]


def _values(chart: Chart) -> list[NDArray[np.float64]]:
    edges = [edge for band in chart.bands for edge in (band.low, band.high)]
    lines = [np.asarray(y, float) for y in [line.y for line in chart.lines] + edges]
    return [y[np.isfinite(y)] for y in lines if np.isfinite(y).any()]


def _usual(y: NDArray[np.float64]) -> tuple[float, float]:
    if len(y) < _FEW_POINTS:
        return y.min(), y.max()
    low, high = np.quantile(y[int(_START_UP * len(y)) :], [_RARE, 1 - _RARE], method="nearest")
    return low, high
