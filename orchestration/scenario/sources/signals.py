"""Components whose course is known in advance: steps, tables and noise."""

import zlib
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field

from fmus.errors import InputError
from fmus.modelling.variable import Variable
from fmus.units import check_unit
from orchestration.master.clock import TICKS, in_words
from orchestration.master.plan import Series
from orchestration.scenario.document import Document, Key
from orchestration.scenario.settings import Duration, Instant, Strict
from orchestration.scenario.sources.signal_file import (
    FileOptions,
    Provenance,
    SignalFile,
    read_signals,
)

_MOST_NOISE_VALUES = 20_000_000
Unit = Annotated[
    str,
    AfterValidator(check_unit),
    Field(description="Of the signal; empty to leave it undeclared"),
]


class Timeline(NamedTuple):
    """In ticks. Warm-ups run from `start` to 0, and the recording from 0 to `end`."""

    start: int
    end: int
    seed: int


@dataclass(eq=False)
class Source(ABC):
    """The first row of its series holds the values for the steady state."""

    Options: ClassVar[type[Strict]]
    variables: dict[str, Variable] = field(default_factory=dict)
    provenance: list[Provenance] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @abstractmethod
    def series(self, timeline: Timeline) -> Series: ...


def seed_for(name: str, seed: int) -> int:
    """Each component has its own stream, which adding another component does not disturb."""
    return int(np.random.SeedSequence([seed, zlib.crc32(name.encode())]).generate_state(1)[0] >> 1)


def _signal(name: str, unit: str) -> dict[str, Variable]:
    return {name: Variable(name, "output", unit, "Signal")}


class Step(Source):
    """Jumps from one value to another."""

    class Options(Strict):
        at: Instant = Field(description="Time of the jump")
        before: float = Field(0.0, description="Value before it")
        after: float = Field(1.0, description="Value from then on")
        unit: Unit = ""

    def __init__(self, options: Options, document: Document, key: Key) -> None:
        super().__init__(_signal("y", options.unit))
        values = np.array([options.before, options.after])
        self._series = Series(np.array([options.at, options.at]), {"y": values}, is_held=True)

    def series(self, timeline: Timeline) -> Series:
        return self._series


class Table(Source):
    """Follows listed values, or the columns of a file."""

    class Options(FileOptions):
        times: list[Instant] = Field([], description="A time that stands twice marks a jump")
        values: list[float] = Field([], description="One for each time")
        data: str = Field("", description="A file to follow instead; each column is an output")
        hold: bool = Field(False, description="Hold each value, instead of interpolating")
        unit: Unit = ""

    def __init__(self, options: Options, document: Document, key: Key) -> None:
        super().__init__()
        if options.data and (options.times or options.values):
            raise document.error(key, "give either data, or times and values")
        if options.data:
            path = document.locate((*key, "data"), options.data)
            with document.blaming((*key, "data")):
                table = read_signals(path, options)
            times, columns, units = table.times, table.columns, table.units
            self.provenance.append(table.provenance)
        else:
            if not options.times or len(options.times) != len(options.values):
                raise document.error(key, "give times and values, as two lists of one length")
            times, columns, units = np.array(options.times), {"y": np.array(options.values)}, {}
            if (np.diff(times) < 0).any():
                raise document.error((*key, "times"), "must not go back. Sort them")
        for name in columns:
            self.variables |= _signal(name, options.unit or units.get(name, ""))
        self._series = Series(times, columns, options.hold)

    def series(self, timeline: Timeline) -> Series:
        return self._series


class Noise(Source):
    """Seeded Gaussian noise, which is 0 in the steady state."""

    class Options(Strict):
        sigma: float = Field(1.0, ge=0, description="Standard deviation")
        interval: Duration = Field(TICKS["min"], description="Time between draws")
        hold: bool = Field(False, description="Hold each draw, instead of interpolating")
        unit: Unit = ""

    def __init__(self, options: Options, document: Document, key: Key) -> None:
        super().__init__(_signal("y", options.unit))
        self._options, self._name = options, str(key[-1])
        self._is_off = document.data.get("noise") == "off"

    def series(self, timeline: Timeline) -> Series:
        interval = self._options.interval
        if self._is_off or not self._options.sigma:
            return Series(np.array([0]), {"y": np.zeros(1)})
        before, after = -(timeline.start // interval), -(-timeline.end // interval) + 1
        if before + after > _MOST_NOISE_VALUES:
            raise InputError(
                f"{self._name}: a draw every {in_words(interval)} makes over "
                f"{_MOST_NOISE_VALUES:,} values. Lengthen its interval, or shorten the run."
            )
        # Two streams, so that the recorded noise does not depend on the length of the warm-up.
        recorded, earlier = np.random.default_rng(seed_for(self._name, timeline.seed)).spawn(2)
        draws = [earlier.standard_normal(before)[::-1], recorded.standard_normal(after)]
        times = np.arange(-before, after) * interval
        return _after_quiet(times, self._options.sigma * np.concatenate(draws), self._options.hold)


class RecordedNoise(Source):
    """One column of a noise file, repeated so that it begins anew at time 0."""

    def __init__(self, table: SignalFile, column: str) -> None:
        note = f"Column '{column}' is its noise."
        provenance = Provenance("noise", table.provenance.label, table.provenance.sha256, (note,))
        super().__init__(_signal("y", ""), [provenance])
        self._times, self._values = table.times - table.times[0], table.columns[column]

    def series(self, timeline: Timeline) -> Series:
        length = int(self._times[-1])
        laps = np.arange(timeline.start // length, -(-timeline.end // length))
        if len(laps) * len(self._times) > _MOST_NOISE_VALUES:
            raise InputError(
                f"noise: the run needs over {_MOST_NOISE_VALUES:,} of the file's rows."
            )
        times = (laps[:, np.newaxis] * length + self._times).ravel()
        return _after_quiet(times, np.tile(self._values, len(laps)), is_held=False)


def _after_quiet(times: NDArray[np.int64], values: NDArray[np.float64], is_held: bool) -> Series:
    return Series(np.insert(times, 0, times[0]), {"y": np.insert(values, 0, 0)}, is_held)
