"""The wastewater that a plant receives: a steady phase, warm-ups, and the recorded weather."""

from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, create_model

from fmus.cache import digest
from fmus.modelling.variable import Variable
from fmus.models.biologies import DEFAULT_BIOLOGY
from fmus.models.biology import TYPICAL_INFLOW, Biology
from fmus.units import SECONDS
from orchestration.master.clock import TICKS, in_words
from orchestration.master.plan import Series
from orchestration.scenario.document import Document, Key
from orchestration.scenario.influent.loading import NAMED_SOURCES, load_influent
from orchestration.scenario.influent.series import Weather
from orchestration.scenario.settings import Names
from orchestration.scenario.sources.signal_file import FileOptions, Provenance, in_ticks
from orchestration.scenario.sources.signals import Source, Timeline
from orchestration.tables.text import read_bytes

_PARTS = DEFAULT_BIOLOGY.components
_VARIABLES = [Variable(c.name, "output", c.unit, c.description, c.influent) for c in _PARTS]
_VARIABLES.append(Variable("Q", "output", "m3/d", "Flow", TYPICAL_INFLOW))


class _Options(FileOptions):
    data: str = Field("dry", description="dry, rain, storm, constant, iwa-dry, or a file")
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

        def load(role: str, name: str) -> Weather:
            source: str | Path = name
            if name not in NAMED_SOURCES:
                path = document.locate((*key, role), name)
                # A bare word that names no file gets the answer for a misspelt weather.
                source = path if path.exists() or Path(name).suffix or "/" in name else name
            with document.blaming((*key, role)):
                weather = _load(source, options, self.biology)
            title = "influent" if role == "data" else "warm-up"
            self.provenance.append(Provenance(title, weather.label, weather.sha256, weather.notes))
            self.warnings.extend(weather.warnings)
            return weather

        self.warmups = [load("warmup", name) for name in options.warmup if name != "none"]
        self.weather = load("data", options.data)

    @property
    def lead(self) -> int:
        """The length of the warm-ups together, in ticks."""
        return sum(map(_length, self.warmups))

    @property
    def length(self) -> int:
        return _length(self.weather)

    def mismatch(self, duration: int) -> str | None:
        """What to tell the user if the weather and the run differ in length."""
        is_constant = not any(np.ptp(column) for column in self.weather.columns.values())
        if is_constant or self.length == duration:
            return None
        lengths = f"{self.weather.label} covers {in_words(self.length)}"
        if self.length < duration:
            return f"{lengths}, so its last values are held until {in_words(duration)}."
        if self.options.data in NAMED_SOURCES:
            return None
        return f"{lengths}, but only {in_words(duration)} are run. Set duration to run it all."

    def series(self, timeline: Timeline) -> Series:
        begin = -self.lead
        times, phases = [np.array([begin])], [self._steady_row()]
        for weather in (*self.warmups, self.weather):
            end = begin + _length(weather)
            times.append(np.append(begin + _ticks(weather), end))
            phases.append({name: np.append(c, c[-1]) for name, c in weather.columns.items()})
            begin = end
        columns = {v.name: np.concatenate([phase[v.name] for phase in phases]) for v in _VARIABLES}
        for name, column in columns.items():
            if (constant := getattr(self.options, name)) is not None:
                column[:] = constant
        columns["Q"] *= self.options.flow_factor
        columns["TSS"] = self.biology.suspended_solids(columns)
        return Series(np.concatenate(times), columns)

    def _steady_row(self) -> dict[str, NDArray[np.float64]]:
        if self.options.steady == "constant":
            return {name: np.array([value]) for name, value in self.biology.influent.items()}
        first = (*self.warmups, self.weather)[0]
        spans = np.gradient(first.time_d) if first.time_d[-1] else np.ones_like(first.time_d)
        volumes = spans * first.columns["Q"]
        weights = dict.fromkeys(self.biology.names, volumes if volumes.any() else spans) | {
            "Q": spans
        }
        return {n: np.array([np.average(first.columns[n], weights=weights[n])]) for n in weights}


def _load(source: str | Path, options: _Options, biology: Biology) -> Weather:
    """A sweep or a warm-up asks for one file many times, so its content is parsed once."""
    content = digest(read_bytes(source)) if isinstance(source, Path) else None
    return _parse(source, biology, content, tuple(options.columns.items()), **options.for_reader())


@lru_cache(maxsize=4)
def _parse(
    source: str | Path,
    biology: Biology,
    content: str | None,
    columns: tuple[tuple[str, str | int], ...],
    **options: Any,
) -> Weather:
    return load_influent(source, biology, columns=dict(columns), **options)


def _ticks(weather: Weather) -> NDArray[np.int64]:
    return in_ticks(weather.time_d * SECONDS["d"], weather.label)


def _length(weather: Weather) -> int:
    """A last row that stands one interval before a whole day lasts until that day."""
    ticks = _ticks(weather)
    last, whole = int(ticks[-1]), -(-int(ticks[-1]) // TICKS["d"]) * TICKS["d"]
    return whole if len(ticks) > 1 and whole - last <= 1.01 * (last - ticks[-2]) else last
