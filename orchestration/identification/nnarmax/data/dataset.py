"""A table's chosen columns as evenly spaced samples, in which no regressor can span a gap."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd

from fmus.errors import InputError
from fmus.units import SECONDS
from orchestration.tables.log import to_log
from orchestration.tables.table import Table
from pyfmu_models.nnarmax.signals import Array, Channel, Samples

_UNEVEN_STEP, _UNEVEN_SHARE = 0.25, 0.05
_SAME_PERIOD = 0.02
_LARGEST_VALUE = 1e100  # its square must be a number too


@dataclass(frozen=True, eq=False)
class Dataset:
    table: Table
    inputs: tuple[Channel, ...]
    outputs: tuple[Channel, ...]
    samples: Samples
    time: Array  # of each sample, as in the log; NaN in the row that stands for a gap
    period: float | None  # in seconds
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __getitem__(self, rows: slice) -> "Dataset":
        return replace(self, samples=self.samples[rows], time=self.time[rows])

    @property
    def origin(self) -> datetime | None:
        return self.table.time.origin if self.table.time else None

    @property
    def on_both_sides(self) -> list[str]:
        inputs = {channel.name for channel in self.inputs}
        return [channel.name for channel in self.outputs if channel.name in inputs]

    def with_period(self, period: float) -> "Dataset":
        self.check_fits(self.inputs + self.outputs, period)
        return replace(self, period=period)

    def axis(self) -> tuple[str, Array]:
        """The time as numbers for a chart, and what they are."""
        clock = self.table.time
        if self.origin:
            start = np.nanmin(self.time)
            date = self.origin + pd.Timedelta(seconds=start)
            return f"Days from {date:%Y-%m-%d %H:%M}", (self.time - start) / SECONDS["d"]
        if clock and clock.unit:
            return f"Time, {clock.unit}", self.time / SECONDS[clock.unit]
        return (clock.name, self.time) if clock else ("row", self.time + 1)

    def frame(self, columns: dict[str, Array]) -> pd.DataFrame:
        """`columns` beside the time, without the rows that stand for gaps."""
        label, time = self.axis()
        name, frame = label.replace("Time, ", "time_"), pd.DataFrame(columns)
        if self.origin:
            name, time = "time", self.origin + pd.to_timedelta(self.time, unit="s")
        frame.insert(0, name, time, allow_duplicates=True)
        return frame[np.isfinite(self.time)].reset_index(drop=True)

    def check_fits(self, channels: Sequence[Channel], period: float | None) -> None:
        """Refuse data in other units, or at another rate, than those a model was trained on."""
        path = self.table.path
        if period and self.period and not math.isclose(period, self.period, rel_tol=_SAME_PERIOD):
            raise InputError(
                f"{path} has rows {self.period:g} s apart, but the model's period is {period:g} s. "
                "The two must agree."
            )
        for own, trained in zip(self.inputs + self.outputs, channels, strict=True):
            if own.unit and trained.unit and own.unit != trained.unit:
                raise InputError(
                    f"{path}: '{own.name}' is in {own.unit}, but the model's '{trained.name}' is "
                    f"in {trained.unit}. Convert it, or write the unit the same way."
                )


def dataset_of(table: Table, inputs: Sequence[str], outputs: Sequence[str]) -> Dataset:
    log = to_log(table, [*inputs, *outputs])
    for name, values in zip(log.names, log.values.T, strict=True):
        if not np.isfinite(values).any():
            raise InputError(f"{table.path}: '{name}' has no number in a row that has a time.")
        if np.nanmax(np.abs(values)) > _LARGEST_VALUE:
            raise InputError(f"{table.path}: '{name}' goes beyond {_LARGEST_VALUE:g}. Mend it.")
    channels = tuple(map(Channel.of, log.names, log.values.T, log.units))
    sides = channels[: len(inputs)], channels[len(inputs) :]
    for side in sides:
        names = [channel.name for channel in side]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{table.path}: '{twice[0]}' is chosen twice. Name it once.")

    warnings = list(dict.fromkeys(log.warnings))
    steps = np.diff(log.time)[log.follows[1:]]
    uneven = int((np.abs(steps - log.step) > _UNEVEN_STEP * log.step).sum())
    if uneven > _UNEVEN_SHARE * len(steps):
        warnings.append(
            f"{uneven} of {len(steps)} steps are far from the usual one, but the model takes them "
            "as equal. Resample the log for a better one."
        )
    gaps = np.flatnonzero(~log.follows)[1:]
    values = np.insert(log.values, gaps, np.nan, axis=0)
    time = np.insert(log.time.astype(float), gaps, np.nan)
    return Dataset(
        table,
        *sides,
        Samples(values[:, : len(inputs)], values[:, len(inputs) :], np.isnan(time)),
        time,
        log.step if log.timed and log.step else None,
        tuple(dict.fromkeys(log.notes)),
        tuple(warnings),
    )
