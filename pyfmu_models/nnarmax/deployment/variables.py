"""The variables that stand for a model's signals, the same in the learning and the frozen FMU."""

import re
from collections.abc import Sequence

from fmus.errors import InputError
from fmus.modelling.variable import Variable
from fmus.units import check_unit
from pyfmu_models.nnarmax.signals import Channel

_TAKEN = ("period", "seed", "learn", "follow", "skip", "time")
_LONGEST_NAME = 80


class Variables:
    """`measured` has an input for each signal by its name, once even if it is on both sides.

    For each output, `predicted` is for the sample that was just read, and `next` for the one after.
    """

    def __init__(self, inputs: Sequence[Channel], outputs: Sequence[Channel]) -> None:
        self._taken = set(_TAKEN)
        signals = {channel.name: channel for channel in (*inputs, *outputs)}
        self.measured = {
            name: Variable(self.unique(name), "input", *_unit_and_words(channel), channel.mean)
            for name, channel in signals.items()
        }
        self.predicted = [self._output("predicted", "Prediction of this", c) for c in outputs]
        self.next = [self._output("next", "Forecast of the next", c) for c in outputs]

    def unique(self, name: str) -> str:
        """A flat name like `name` that is not yet taken, with or without `_start`."""
        flat = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")[:_LONGEST_NAME]
        flat = flat if flat[:1].isalpha() else f"x{flat}"
        while {flat, f"{flat}_start"} & self._taken:
            flat += "_"
        self._taken |= {flat, f"{flat}_start"}
        return flat

    def _output(self, prefix: str, words: str, channel: Channel) -> Variable:
        measured = self.measured[channel.name]
        description = f"{words} sample of {measured.description}"
        name = self.unique(f"{prefix}_{measured.name}")
        return Variable(name, "output", measured.unit, description, channel.mean)


def _unit_and_words(channel: Channel) -> tuple[str, str]:
    """A log's unit that an FMU cannot declare goes into the description."""
    try:
        check_unit(channel.unit)
    except InputError:
        return "", f"{channel.name}, in {channel.unit}"
    return channel.unit, channel.name
