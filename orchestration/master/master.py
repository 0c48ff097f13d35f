"""Moves connected FMUs through time, with the coupling error held to a tolerance."""

import ctypes
import weakref
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmus.errors import InputError, RunError
from fmus.modelling.variable import Link, Pin
from orchestration.master import kernel
from orchestration.master.clock import TICKS_PER_SECOND, in_words
from orchestration.master.instance import Instance
from orchestration.master.layout import Layout
from orchestration.master.plan import (
    Continuous,
    Member,
    Sampled,
    Series,
    feedthrough_visits,
    running_order,
)

_MOST_STEPS_IN_LONGEST = 4096
_SHORT_ENOUGH = TICKS_PER_SECOND // 4


@dataclass(frozen=True)
class Effort:
    """Steps since the count was last reset."""

    steps: int
    repeated_steps: int
    steps_over_tolerance: int
    largest_error: float  # relative, like the tolerance
    largest_error_in: Pin | None


@dataclass(frozen=True, eq=False)
class MasterState:
    owner: "Master"
    progress: bytes
    signals: bytes
    states: list[tuple[Instance, ctypes.c_void_p]]


class Master:
    """Takes sampled members that are initialised, and continuous ones in initialization mode."""

    def __init__(
        self,
        members: Mapping[str, Member],
        links: Sequence[Link],
        observed: Sequence[Pin],
        *,
        start: int,
        longest_step: int,
        tolerance: float,
    ) -> None:
        visited = feedthrough_visits(members, links)  # first, since it refuses an algebraic loop
        self._members = {name: members[name] for name in running_order(members, links)}
        self._names = list(self._members)
        self._layout = layout = Layout(self._members, links, observed)
        self._observed = np.array([layout.places[pin] for pin in observed], np.int32)
        self._observing = (self._observed.ctypes.data, len(observed))
        self._library = kernel.library()
        self._saved: weakref.WeakSet[MasterState] = weakref.WeakSet()

        continuous = [m for m in self._members.values() if isinstance(m, Continuous)]
        periods = {m.period for m in members.values() if isinstance(m, Sampled)}
        periods.update(period for member in continuous for period in member.periods)
        visits = [self._names.index(name) for name in visited]
        is_watched = any(signal.order != kernel.UNWATCHED for signal in layout.signals)
        self._loop = kernel.Master(
            progress=kernel.Progress(time=start, step=longest_step),
            units=layout.units,
            unit_count=len(layout.units),
            signals=layout.signals,
            visits=(ctypes.c_int * len(visits))(*visits),
            visit_count=len(visits),
            periods=(ctypes.c_longlong * len(periods))(*periods),
            period_count=len(periods),
            can_roll_back=is_watched and all(m.instance.package.can_save for m in continuous),
            tolerance=tolerance,
            ticks_per_second=TICKS_PER_SECOND,
            shortest_step=max(1, min(longest_step // _MOST_STEPS_IN_LONGEST, _SHORT_ENOUGH)),
            longest_step=longest_step,
        )
        if is_watched and not self._loop.can_roll_back:
            self._loop.progress.step = self._loop.shortest_step  # a long first step is for good
        self._check(self._library.master_initialize(self._loop))
        for member in continuous:
            member.instance.exit_initialization()
        self._check(self._library.master_start(self._loop))

    @property
    def time(self) -> int:
        return int(self._loop.progress.time)

    @property
    def can_save(self) -> bool:
        return all(instance.package.can_save for instance in self._instances())

    def advance(self, until: int) -> None:
        self._check(self._library.master_advance(self._loop, until))

    def observe(self, row: NDArray[np.float64]) -> None:
        """Write the present value of each observed pin into `row`."""
        self._check(self._library.master_observe(self._loop, *self._observing, row.ctypes.data))

    def refresh(self) -> None:
        """Pass on the effect of values that were set on an instance."""
        self._check(self._library.master_refresh(self._loop))

    def effort(self) -> Effort:
        done = self._loop.progress
        error = done.largest_error * self._loop.tolerance
        worst = self._layout.pins[done.worst_signal] if error else None
        return Effort(done.accepted, done.rejected, done.missed, error, worst)

    def reset_effort(self) -> None:
        done = self._loop.progress
        done.accepted = done.rejected = done.missed = done.largest_error = 0

    def save(self) -> MasterState:
        state = MasterState(self, bytes(self._loop.progress), bytes(self._layout.signals), [])
        weakref.finalize(state, _discard, state.states)
        self._saved.add(state)
        state.states.extend((instance, instance.save()) for instance in self._instances())
        return state

    def restore(self, state: MasterState) -> None:
        if state.owner is not self:
            raise InputError("this snapshot is from another simulation, or from before a reset.")
        for instance, saved in state.states:
            instance.restore(saved)
        self._loop.progress = kernel.Progress.from_buffer_copy(state.progress)
        ctypes.memmove(self._layout.signals, state.signals, len(state.signals))

    def close(self) -> None:
        """Free every saved state. The instances stay the caller's to close."""
        for state in self._saved:
            _discard(state.states)
        for unit, member in zip(self._layout.units, self._members.values(), strict=True):
            if isinstance(member, Continuous):
                member.instance.discard(ctypes.c_void_p(unit.saved_state))
                unit.saved_state = None

    def _instances(self) -> list[Instance]:
        return [m.instance for m in self._members.values() if not isinstance(m, Series)]

    def _check(self, is_done: bool) -> None:
        if is_done:
            return
        when = f"at {in_words(self.time)}" + (" (before the recording)" if self.time < 0 else "")
        if self._loop.failure == kernel.Failure.NOT_FINITE:
            pin = self._layout.pins[self._loop.culprit]
            raise RunError(f"{pin} is no longer a finite number {when}.")
        member = self._members[self._names[self._loop.culprit]]
        assert not isinstance(member, Series)
        reason = member.instance.complaint("it refused a step, and logged no reason.")
        if reason.startswith("KeyboardInterrupt"):  # it fell inside a Python FMU, which caught it
            raise KeyboardInterrupt
        raise RunError(f"{member.instance.name} stopped {when}: {reason}")


def _discard(states: list[tuple[Instance, ctypes.c_void_p]]) -> None:
    while states:
        instance, saved = states.pop()
        instance.discard(saved)
