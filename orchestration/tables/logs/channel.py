"""Where a log's signals stand in its tables, and the names that they answer to."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

import numpy as np

from fmus.errors import InputError, suggest
from orchestration.tables.cells.labels import spelling
from orchestration.tables.table import Column, Table

_MOST_WORDS = 3


class Part(NamedTuple):
    table: Table
    column: Column
    rows: np.ndarray
    times: np.ndarray  # of `rows`, on the log's clock; NaN where a row has none


@dataclass(frozen=True, eq=False)
class Channel:
    """A column, or the rows of one tag in it, with its continuations in other files."""

    name: str
    unit: str
    words: tuple[str, ...]  # its sheet or file, its tags, and the name of its column
    parts: tuple[Part, ...]
    notes: tuple[str, ...] = ()
    doubt: str = ""  # why its rows may be those of several signals

    @property
    def heading(self) -> str:
        return self.parts[0].column.heading

    @property
    def number(self) -> int:
        return self.parts[0].column.number

    @cached_property
    def spellings(self) -> set[str]:
        """Of some of its words in any order, so that `COD_in` finds COD on the sheet `in`."""
        words = [spelling(word) for word in self.words]
        sizes = range(1, _MOST_WORDS + 1)
        found = {"".join(some) for size in sizes for some in permutations(words, size)}
        return found | {spelling(self.name), spelling(self.heading)}


def fitting(channels: Sequence[Channel], key: str | int) -> list[Channel]:
    """The channels that `key` fits best: as a heading, a name, a number or in any spelling."""
    key = str(key).strip()
    loose = spelling(key)
    for fits in (
        lambda c: key == c.heading,
        lambda c: key == c.name,
        lambda c: key == str(c.number),
        lambda c: loose and loose == spelling(c.name),
        lambda c: loose and loose in c.spellings,
    ):
        if key and (found := [channel for channel in channels if fits(channel)]):
            return found
    return []


def find_channel(channels: Sequence[Channel], key: str | int, label: str) -> Channel:
    found = fitting(channels, key)
    if len(found) == 1:
        return found[0]
    if found:
        numbers = [str(channel.number) for channel in found]
        if len({channel.parts[0].table for channel in found}) == 1 and numbers[0] != numbers[1]:
            problem = f"fits columns {' and '.join(numbers)}. Choose one by its number."
        else:
            problem = f"fits several signals. {suggest('', [channel.name for channel in found])}"
        raise InputError(f"{label}: '{key}' {problem}")
    names = [channel.name for channel in channels]
    is_unnamed = all(channel.name == f"column{channel.number}" for channel in channels)
    if channels and (str(key).isdigit() or is_unnamed):
        advice = f"Give a number from {channels[0].number} to {channels[-1].number}."
    else:
        advice = suggest(str(key), names)
    raise InputError(f"{label} has no column '{key}'. {advice}")
