"""Time is counted in whole microseconds, so that grids and periods meet exactly."""

from fmus.units import SECONDS

TICKS_PER_SECOND = 1_000_000
TICKS = {unit: round(seconds * TICKS_PER_SECOND) for unit, seconds in SECONDS.items()}


def in_words(ticks: int) -> str:
    """A time in the largest unit that it fills, such as `15 min` or `-3.5 d`."""
    unit = max((u for u in TICKS if TICKS[u] <= abs(ticks)), key=TICKS.__getitem__, default="s")
    return f"{ticks / TICKS[unit]:.6g} {unit}"
