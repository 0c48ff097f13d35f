"""Signals of any rates side by side, in evenly spaced rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fmus.errors import InputError
from orchestration.tables.formats.grid import MOST_CELLS
from orchestration.tables.logs.channel import Channel
from orchestration.tables.logs.log import Log
from orchestration.tables.logs.signal import Signal
from orchestration.tables.table import GAP, usual_step

SAME_STEP = 0.02  # relative
_ALIKE = 1.25  # the steps of signals that share their rows


@dataclass(frozen=True, eq=False)
class Rows:
    values: np.ndarray  # (rows, signals), NaN where missing
    time: np.ndarray  # rising, as in a Signal
    step: float
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def follows(self) -> np.ndarray:
        """For each row, whether it comes one step after the row before."""
        return np.diff(self.time, prepend=-np.inf) < GAP * self.step


def in_rows(
    log: Log,
    inputs: Sequence[Channel],
    outputs: Sequence[Channel],
    step: float | None = None,
    *,
    sparse: bool = False,
    fill: bool = True,
    ahead: bool = True,
) -> Rows:
    """Outputs are never made up or averaged: each row takes the nearest sample, if there is one.

    Args:
        step: Between rows. By default that of the slowest output, or if the outputs may be
            `sparse`, that of the fastest signal.
        fill: Interpolate the inputs that are slower than that.
        ahead: Faster inputs are averaged over the step after each row, or else the one before.
    """
    signals = [log.samples(channel) for channel in (*inputs, *outputs)]
    drivers, measured = signals[: len(inputs)], [s for s in signals[len(inputs) :] if len(s)]
    for signal in drivers or signals[:1]:
        log.check_filled(signal)
    _check_overlap(log, [*drivers, *measured])
    leaders = [signal for signal in measured if signal.step] or drivers or measured
    slowest, slack = max(leaders, key=lambda signal: signal.step), 1 + SAME_STEP
    if step is None:
        steps = [signal.step for signal in signals if signal.step] or [0.0]
        step, slack = min(steps) if sparse else slowest.step, _ALIKE

    notes = [*log.notes, *(note for signal in signals for note in signal.notes)]
    warnings = [*log.warnings, *(warning for signal in signals for warning in signal.warnings)]
    if all(table.time is None for table in log.tables):
        notes.append("Found no time column, so rows count as evenly spaced.")
    needs_filling = fill and any(signal.step > GAP * step for signal in drivers)
    shared = (
        None if needs_filling else _shared_times([*inputs, *outputs], signals, step, slack, fill)
    )
    if shared is None and step:
        alike = (s for s in (*measured, *drivers) if step / _ALIKE <= s.step <= step * _ALIKE)
        time = _even_times(log, signals, next(alike, slowest), step)
        made = [_driving(signal, time, step, fill, ahead) for signal in drivers]
        made += [_nearest(signal, time, step) for signal in signals[len(inputs) :]]
        values = np.column_stack([column for column, _ in made])
        is_used = ~np.isnan(values).all(axis=1)
        time, values = time[is_used], values[is_used]
        notes += [f"Put the signals on one grid, {slowest.span(step)} apart."]
        notes += [note for _, note in made if note]
    else:
        time = np.unique(np.concatenate([s.seconds for s in signals])) if shared is None else shared
        values, step = np.full((len(time), len(signals)), np.nan), usual_step(time)
        for place, signal in enumerate(signals):
            values[np.searchsorted(time, signal.seconds), place] = signal.values

    if gaps := (np.diff(time) >= GAP * step).sum():
        usual, longest = slowest.span(step), slowest.span(np.diff(time).max())
        notes.append(f"Rows are {usual} apart. Gaps: {gaps}, of up to {longest}.")
    for signal, missing in zip(signals, np.isnan(values).sum(axis=0), strict=True):
        if len(signal) and missing:
            said = notes if signal.step > GAP * step else warnings  # sparse samples are no fault
            said.append(f"'{signal.name}' is missing in {missing} of {len(time)} rows.")
    return Rows(values, time, step, tuple(dict.fromkeys(notes)), tuple(dict.fromkeys(warnings)))


def _check_overlap(log: Log, signals: Sequence[Signal]) -> None:
    early = min(signals, key=lambda signal: signal.seconds[-1])
    late = max(signals, key=lambda signal: signal.seconds[0])
    if len(early) > 1 and len(late) > 1 and early.seconds[-1] < late.seconds[0]:
        raise InputError(
            f"{log.source}: '{early.name}' ends at {early.when(early.seconds[-1])}, before "
            f"'{late.name}' begins at {late.when(late.seconds[0])}. Give data of the same time."
        )


def _shared_times(
    channels: Sequence[Channel], signals: Sequence[Signal], step: float, slack: float, even: bool
) -> np.ndarray | None:
    """The times of the file's rows, or of its samples, if they have the right step as they are."""
    of_rows = [part.times for channel in channels for part in channel.parts]
    for every in (of_rows, [signal.seconds for signal in signals]):
        times = np.unique(np.concatenate(every))
        times = times[~np.isnan(times)]
        own = usual_step(times)
        is_partial = ~np.all([np.isin(times, s.seconds) for s in signals if len(s)], axis=0)
        is_wedged = (np.diff(times) < step / GAP) & (is_partial[1:] | is_partial[:-1])
        if step / slack <= own and (own <= step * slack or not even) and not is_wedged.any():
            return np.asarray(times)
    return None


def _even_times(log: Log, signals: Sequence[Signal], leader: Signal, step: float) -> np.ndarray:
    """They cover all signals, and meet as many of the leader's samples as can be."""
    offsets, counts = np.unique(np.round(leader.seconds % step, 6), return_counts=True)
    phase = offsets[counts.argmax()] if counts.max() > 1 else leader.seconds[0] % step
    first = min(signal.seconds[0] for signal in signals if len(signal))
    last = max(signal.seconds[-1] for signal in signals if len(signal))
    if (last - first) / step * len(signals) > MOST_CELLS:
        raise InputError(
            f"{log.source} reaches from {leader.when(first)} to {leader.when(last)}, which is too "
            f"long for rows {leader.span(step)} apart. Set a longer period, or mask stray rows."
        )
    ends = np.floor((first - phase) / step), np.ceil((last - phase) / step)
    return np.asarray(phase + step * np.arange(ends[0], ends[1] + 1))


def _driving(
    signal: Signal, time: np.ndarray, step: float, fill: bool, ahead: bool
) -> tuple[np.ndarray, str]:
    name, seconds = signal.name, signal.seconds
    if 0 < signal.step <= step / GAP:
        position = np.round((seconds - time[0]) / step, 9)
        rows = (
            (np.floor(position) if ahead else np.ceil(position)).astype(int).clip(0, len(time) - 1)
        )
        sums, counts = (np.bincount(rows, w, len(time)) for w in (signal.values, None))
        means = np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)
        side = "after" if ahead else "up to"
        return means, f"Averaged '{name}' over the {signal.span(step)} {side} each row."
    values, note = _nearest(signal, time, step)
    if not fill or len(signal) < 2:
        return values, note
    after = np.searchsorted(seconds, time).clip(1, len(seconds) - 1)
    is_between = (seconds[after - 1] < time) & (time < seconds[after])
    is_between &= np.diff(seconds)[after - 1] < _widest_interval(signal, step)
    if not is_between.any():
        return values, note
    values[is_between] = np.interp(time[is_between], seconds, signal.values)
    return values, f"Interpolated '{name}' between its samples in {is_between.sum()} rows."


def _widest_interval(signal: Signal, step: float) -> float:
    """Between samples that have no gap between them. A laboratory keeps no strict step."""
    is_slow = signal.step > GAP * step
    return GAP * max(step, float(np.quantile(np.diff(signal.seconds), 0.75 if is_slow else 0.5)))


def _nearest(signal: Signal, time: np.ndarray, step: float) -> tuple[np.ndarray, str]:
    rows = np.floor((signal.seconds - time[0]) / step + 0.5).astype(int)
    distances = np.abs(signal.seconds - time[rows])
    order = np.lexsort((distances, rows))
    taken = order[np.diff(rows[order], prepend=-1) > 0]
    values = np.full(len(time), np.nan)
    values[rows[taken]] = signal.values[taken]
    deeds = [f"kept {len(taken)} of {len(signal)} samples"] * (len(taken) < len(signal))
    if len(taken) and (shift := distances[taken].max()) > 1e-6 * step:
        deeds.append(f"shifted samples by up to {signal.span(shift)}")
    return values, f"'{signal.name}': {' and '.join(deeds)}." if deeds else ""
