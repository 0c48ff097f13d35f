"""The measurements of a scenario, on its clock and in its variables' units."""

from dataclasses import dataclass

import numpy as np

from fmus.errors import InputError, suggest
from orchestration.master.clock import TICKS
from orchestration.scenario.clock import Ticks, Timeline, opening_of
from orchestration.scenario.influent.samples import has_no_hours
from orchestration.scenario.sources.course import Values
from orchestration.scenario.sources.signal_file import open_log, signal_of
from orchestration.scenario.system import System
from orchestration.scenario.typed_units import known_unit
from orchestration.scoring.measured.settings import KEY, Settings
from orchestration.tables.logs.log import Log
from orchestration.tables.logs.signal import Signal

DAY = TICKS["d"]


@dataclass(frozen=True, eq=False)
class Measurement:
    """The samples of one column that are scored."""

    variable: str
    column: str
    unit: str
    times: Ticks  # of a composite, the beginning of its day
    values: Values
    is_composite: bool
    flow: str  # the variable that weighs a composite; without one, time does
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_measurements(settings: Settings, system: System) -> list[Measurement]:
    """One for each match. A file that has not changed is not parsed again."""
    columns = [str(column) for column in settings.match.values()]
    for name in settings.probes.keys() - columns:
        raise InputError(f"probes: match has no column '{name}'. {suggest(name, columns)}")
    log = open_log(
        [system.document.locate((*KEY, "data"), name) for name in settings.data], settings
    )
    signals = {variable: signal_of(log, column) for variable, column in settings.match.items()}
    timeline, notes, warnings = system.timeline, [*log.notes], [*log.warnings]
    if log.dated and timeline.date is None:
        first = min(map(opening_of, signals.values()))
        timeline = timeline._replace(zero=timeline.zero._replace(date=first.date))
        warnings.append(
            f"It has dates and the run has none, so the run is taken to begin on "
            f"{timeline.when(0)}. Set begin, or give the influent its start."
        )
    elif timeline.date and not log.dated:
        notes.append(f"It has no dates, so its time 0 is {timeline.when(-timeline.zero.time)}.")
    return [
        _measurement(
            variable, signal.noting(*notes).warning(*warnings), log, settings, system, timeline
        )
        for variable, signal in signals.items()
    ]


def _measurement(
    variable: str, signal: Signal, log: Log, settings: Settings, system: System, timeline: Timeline
) -> Measurement:
    pin, probe = system.pin(variable), settings.probe(variable)
    component, unit = system.components[pin.component], system.variable(pin).unit
    if probe.minimum is not None and probe.maximum is not None and probe.minimum >= probe.maximum:
        raise InputError(f"probes: the maximum of '{signal.name}' must be above its minimum.")
    values = signal.values
    if signal.unit and unit and signal.unit != unit:
        known = known_unit(signal.unit)
        if step := known and known.conversion_to(component.si_unit(pin.variable)):
            values = step[0] * values + step[1]
            if step != (1, 0):
                signal = signal.noting(f"Converted '{signal.name}' from {signal.unit} to {unit}.")
        elif known:
            raise InputError(
                f"'{signal.name}' is in {signal.unit}, but {pin} is in {unit}. Match another."
            )
        else:
            signal = signal.warning(
                f"The unit of '{signal.name}', {signal.unit}, is not known. It is taken as {unit}."
            )

    times = timeline.place(signal)
    # A row that has a date but no time of day is a day's sample; a tank's is scooped, though.
    is_daily = has_no_hours(signal)
    is_composite = probe.sample == "composite" or (
        is_daily and not probe.sample and "V" not in component.variables
    )
    flow = ""
    if is_composite:
        times = times + round(probe.day_begins * TICKS["min"])
        flow = str(system.pin(probe.flow)) if probe.flow else _flow_beside(variable, system)
        mean = f"mean, weighted by {flow}" if flow else "mean"
        advice = "" if probe.sample else ' If it is not, give its probe sample = "grab".'
        signal = signal.noting(
            f"Compared '{signal.name}' with each day's {mean}, as a composite.{advice}"
        )
    elif is_daily and not probe.sample:
        signal = signal.noting(
            f"'{signal.name}' has no time of day, so it is compared at midnight."
        )

    first = max(timeline.at(settings.after), 0) if settings.after else 0
    kept = (times >= first) & (times + DAY * is_composite <= timeline.end)
    if not kept.any():
        raise InputError(
            f"'{signal.name}' in {log.label} covers {timeline.span(times[0], times[-1])}, and none "
            f"of it is in the scored {timeline.span(first, timeline.end)}. Check start, begin, "
            "duration and after."
        )
    if not kept.all():
        signal = signal.noting(
            f"Scored the {kept.sum():,} of {len(kept):,} samples of '{signal.name}' that fall in "
            f"{timeline.span(first, timeline.end)}."
        )
    slack = max(2 * signal.step * TICKS["s"], (timeline.end - first) / 10)
    if times[0] > first + slack or times[-1] < timeline.end - slack:
        signal = signal.noting(f"'{signal.name}' covers only {timeline.span(times[0], times[-1])}.")
    notes, warnings = (
        tuple(f"{log.label}: {t}" for t in texts) for texts in (signal.notes, signal.warnings)
    )
    return Measurement(
        str(pin),
        signal.name,
        unit,
        times[kept],
        np.asarray(values[kept]),
        is_composite,
        flow,
        notes,
        warnings,
    )


def _flow_beside(variable: str, system: System) -> str:
    """The flow of the stream that a concentration belongs to."""
    pin = system.pin(variable)
    component = system.components[pin.component]
    ports = sorted([*component.ports("output"), *component.ports("input")], key=len, reverse=True)
    prefix = next((f"{port}_" for port in ports if pin.variable.startswith(f"{port}_")), "")
    is_concentration = system.variable(pin).unit.endswith("/m3")
    has_flow = f"{prefix}Q" in component.variables
    return f"{pin.component}.{prefix}Q" if is_concentration and has_flow else ""
