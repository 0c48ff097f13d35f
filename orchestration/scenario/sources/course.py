"""Signals that each have their own times, brought onto common ones."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from orchestration.master.plan import Series
from orchestration.scenario.clock import Ticks

Values = NDArray[np.float64]


class Course(NamedTuple):
    """Straight lines between samples. A time that stands twice is a jump; the ends are held."""

    times: Ticks
    values: Values

    def at(self, times: Ticks, side: Literal["left", "right"] = "right") -> Values:
        """At a jump, the value on that side of it."""
        after = np.searchsorted(self.times, times, side)
        a, b = np.maximum(after - 1, 0), np.minimum(after, len(self.times) - 1)
        span = self.times[b] - self.times[a]
        share = np.where(span > 0, (times - self.times[a]) / np.maximum(span, 1), 0)
        between = self.values[a] + share * (self.values[b] - self.values[a])
        return np.where(share == 1, self.values[b], between)

    def held_at(self, times: Ticks) -> Values:
        return self.values[np.maximum(np.searchsorted(self.times, times, "right") - 1, 0)]

    def in_steps(self) -> "Course":
        """Each value held until the next."""
        return Course(np.repeat(self.times, 2)[1:], np.repeat(self.values, 2)[:-1])

    def mean(self, first: int, last: int) -> float:
        inner = self.times[(self.times > first) & (self.times < last)]
        times = np.unique(np.r_[first, inner, last])
        heights = (self.at(times[:-1]) + self.at(times[1:], "left")) / 2
        return float(np.average(heights, weights=np.diff(times)))


def merged(courses: Mapping[str, Course], times: Ticks | None = None) -> Series:
    """All courses at `times`, or else at each time that any of them has. Jumps stay jumps."""
    if times is None:
        first = next(iter(courses.values())).times
        if all(np.array_equal(course.times, first) for course in courses.values()):
            return Series(first, {name: course.values for name, course in courses.items()})
        times = np.unique(np.concatenate([course.times for course in courses.values()]))
    sides = {n: np.column_stack([c.at(times, "left"), c.at(times)]) for n, c in courses.items()}
    jumps = np.any([both[:, 0] != both[:, 1] for both in sides.values()], axis=0)
    kept = np.column_stack([jumps, np.ones_like(jumps)])
    return Series(np.repeat(times, 1 + jumps), {name: both[kept] for name, both in sides.items()})


def from_rest(series: Series, rest: Mapping[str, float]) -> Series:
    """With a first row that holds the values for the steady state."""
    columns = {name: np.r_[rest[name], values] for name, values in series.columns.items()}
    return Series(np.r_[series.times[0], series.times], columns, series.is_held)
