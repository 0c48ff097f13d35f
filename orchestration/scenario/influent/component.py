"""The wastewater that a plant receives: a steady phase, warm-ups, and the recorded weather."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, create_model

from fmus.modelling.variable import Variable
from fmus.models.biologies import DEFAULT_BIOLOGY
from fmus.models.biology import TYPICAL_INFLOW, Biology
from fmus.units import SECONDS
from orchestration.master.clock import TICKS, in_words
from orchestration.master.plan import Series
from orchestration.scenario.clock import Opening, Ticks, Timeline, in_ticks
from orchestration.scenario.document import Document, Key
from orchestration.scenario.influent.loading import NAMED_SOURCES, load_influent
from orchestration.scenario.influent.series import Weather
from orchestration.scenario.settings import Names
from orchestration.scenario.sources.course import Course, Values
from orchestration.scenario.sources.signal_file import FileOptions, Provenance, content_of
from orchestration.scenario.sources.source import Remarks, Source

_PARTS = DEFAULT_BIOLOGY.components
_VARIABLES = [Variable(c.name, "output", c.unit, c.description, c.influent) for c in _PARTS]
_VARIABLES.append(Variable("Q", "output", "m3/d", "Flow", TYPICAL_INFLOW))


class _Options(FileOptions):
    data: str | list[str] = Field("dry", min_length=1, description="A weather's name, or files")
    warmup: Names = Field([], description="Influents to run first, unrecorded")
    steady: Literal["mean", "constant"] = Field(
        "mean", description="For the steady state: the first influent's mean, or BSM1's constant"
    )
    flow_factor: float = Field(1.0, ge=0, description="Scales every flow")
    columns: dict[str, str | int] = Field({}, description="Which column holds which variable")


class Influent(Source):
    """Raw wastewater: built-in weather, or a file."""

    Options: ClassVar[type[_Options]] = create_model(  # type: ignore[call-overload]
        "Options",
        __base__=_Options,
        **{
            v.name: (float | None, Field(None, ge=0, description=f"Held constant, {v.unit}"))
            for v in _VARIABLES
        },
    )

    def __init__(self, options: _Options, document: Document, key: Key) -> None:
        solids = Variable("TSS", "output", "g/m3", "Total suspended solids")
        super().__init__({v.name: v for v in (*_VARIABLES[:-1], solids, _VARIABLES[-1])})
        self.options, self.biology = options, DEFAULT_BIOLOGY
        self._document, self._key = document, key
        self.held = {n: v for n in self.biology.units if (v := getattr(options, n)) is not None}
        self.warmups = [self._load("warmup", [name]) for name in options.warmup if name != "none"]
        self.weather = self._load("data", [data] if isinstance(data := options.data, str) else data)
        if any(weather.T is not None for weather in (*self.warmups, self.weather)):
            self.variables["T"] = Variable("T", "output", "degC", "Temperature")

    @property
    def opening(self) -> Opening | None:
        return self.weather.opening

    @property
    def lead(self) -> int:
        """The length of the warm-ups together, in ticks."""
        return sum(map(_length, self.warmups))

    def ending(self, zero: Opening) -> int:
        """The time in the run at which the recorded weather ends."""
        return Timeline(0, 0, 0, zero=zero).time_of(self.opening) + _length(self.weather)

    def series(self, timeline: Timeline) -> Series:
        phases = [(_ticks(w), _columns(w)) for w in self.warmups] + [self._recorded(timeline)]
        ends = np.cumsum([-self.lead, *map(_length, self.warmups)])
        if "T" in self.variables:  # a phase without one keeps that of its neighbour
            T = next(columns["T"][0] for _, columns in phases if "T" in columns)
            for ticks, columns in phases:
                T = columns.setdefault("T", np.full(len(ticks), T))[-1]
        times, rows = [ends[:1]], [self._steady_row(*phases[0])]
        last = max(self.ending(timeline.zero), 0)
        for (ticks, columns), begin, end in zip(phases, ends, [*ends[1:], last], strict=True):
            times.append(np.append(begin + ticks, end))
            rows.append({name: np.append(c, c[-1]) for name, c in columns.items()})
        columns = {name: np.concatenate([row[name] for row in rows]) for name in rows[-1]}
        for name, constant in self.held.items():
            columns[name][:] = constant
        columns["Q"] *= self.options.flow_factor
        columns["TSS"] = self.biology.suspended_solids(columns)
        return Series(np.concatenate(times), columns)

    def remarks(self, timeline: Timeline) -> Remarks:
        weather, name = self.weather, self._key[-1]
        remarks = Remarks([], [w for phase in (*self.warmups, weather) for w in phase.warnings])

        def say(text: str, key: Key) -> None:
            """What a scenario sets for its own influent may not be meant for another."""
            origin = self._document.origin
            if (
                origin((*self._key, "data")).is_override
                and not origin(key).is_override
                and self.opening
                and not weather.is_official
            ):
                remarks.warnings.append(
                    f"{text}, as {origin(key).label} sets for its own influent."
                )
            else:
                remarks.notes.append(f"{text}.")

        if (factor := self.options.flow_factor) != 1:
            say(
                f"The flow of {name} is scaled by flow_factor = {factor:g}",
                (*self._key, "flow_factor"),
            )
        for variable, value in self.held.items():
            say(f"{name}.{variable} is held at {value:g}", (*self._key, variable))
        first, last = timeline.time_of(self.opening), self.ending(timeline.zero)
        is_constant = not any(np.ptp(column) for column in _columns(weather).values())
        if first < 0:
            remarks.notes.append(f"Left out the first {in_words(-first)} of {weather.label}.")
        if shortfall := timeline.shortfall(weather.label, first, last):
            if self.opening or not is_constant:
                (remarks.notes if is_constant else remarks.warnings).append(shortfall)
        elif last >= timeline.end + timeline.step and self.options.data not in NAMED_SOURCES:
            remarks.warnings.append(
                f"{weather.label} covers {in_words(last - first)}, but only "
                f"{in_words(timeline.end)} are run. Set duration to run it all."
            )
        if self.opening and self.opening.date is None:
            if timeline.date and not self._document.data.get("begin"):
                remarks.warnings.append(
                    f"{weather.label} has no dates, so it is taken to begin with the dated files, "
                    f"on {timeline.when(first)}. Give {name} its start, the date at its time 0."
                )
            elif self.opening.time and not first:
                shift = in_words(self.opening.time)
                remarks.notes.append(
                    f"The run's time 0 is {shift} in the files, where {weather.label} begins."
                )
        return remarks

    def _load(self, role: str, names: Sequence[str]) -> Weather:
        key, options = (*self._key, role), self.options
        source: str | tuple[Path, ...] = names[0]
        if len(names) > 1 or source not in NAMED_SOURCES:
            paths = tuple(self._document.locate(key, name) for name in names)
            # A bare word that names no file gets the answer for a misspelt weather.
            if len(paths) > 1 or paths[0].exists() or paths[0].suffix or "/" in names[0]:
                source = paths
        with self._document.blaming(key):
            content = None if isinstance(source, str) else content_of(source)
            columns = tuple(options.columns.items())
            weather = _parse(
                source, self.biology, content, columns, tuple(self.held), **options.for_reader()
            )
        title = "influent" if role == "data" else "warm-up"
        self.provenance.append(Provenance(title, weather.label, weather.sha256, weather.notes))
        return weather

    def _recorded(self, timeline: Timeline) -> tuple[Ticks, dict[str, Values]]:
        """The weather from the run's time 0 on."""
        ticks = _ticks(self.weather) + timeline.time_of(self.opening)
        columns = _columns(self.weather)
        if not ticks[0]:
            return ticks, columns
        later, zero = ticks > 0, np.zeros(1, np.int64)
        cut = {name: np.r_[Course(ticks, c).at(zero), c[later]] for name, c in columns.items()}
        return np.r_[0, ticks[later]], cut

    def _steady_row(self, ticks: Ticks, columns: dict[str, Values]) -> dict[str, Values]:
        """The temperature is the first one, since a plant follows the seasons within weeks."""
        if self.options.steady == "constant":
            row = self.biology.influent
        else:
            spans = np.gradient(ticks / TICKS["d"]) if ticks[-1] else np.ones(len(ticks))
            volumes = spans * columns["Q"]
            weights = dict.fromkeys(self.biology.names, volumes if volumes.any() else spans)
            row = {
                n: np.average(columns[n], weights=w) for n, w in (weights | {"Q": spans}).items()
            }
        return {name: np.array([row.get(name, column[0])]) for name, column in columns.items()}


@lru_cache(maxsize=8)
def _parse(
    source: str | tuple[Path, ...],
    biology: Biology,
    content: str | None,
    columns: tuple[tuple[str, str | int], ...],
    held: tuple[str, ...],
    **options: Any,
) -> Weather:
    return load_influent(source, biology, columns=dict(columns), held=held, **options)


def _columns(weather: Weather) -> dict[str, Values]:
    return weather.columns | ({} if weather.T is None else {"T": weather.T})


def _ticks(weather: Weather) -> Ticks:
    return in_ticks(weather.time_d * SECONDS["d"], weather.label)


def _length(weather: Weather) -> int:
    """A last row that stands one interval before a whole day lasts until that day."""
    ticks = _ticks(weather)
    last, whole = int(ticks[-1]), -(-int(ticks[-1]) // TICKS["d"]) * TICKS["d"]
    return whole if len(ticks) > 1 and whole - last <= 1.01 * (last - ticks[-2]) else last
