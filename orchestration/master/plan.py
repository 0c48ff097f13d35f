"""What a master is given, and the order in which it runs it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fmus.modelling.causality import along_flow, evaluation_order
from fmus.modelling.variable import Link
from orchestration.master.instance import Instance


@dataclass(frozen=True, eq=False)
class Series:
    """Signals given in advance. A time that stands twice marks a jump; the ends are held."""

    times: NDArray[np.int64]  # in ticks
    columns: Mapping[str, NDArray[np.float64]]
    is_held: bool = False  # between rows, instead of interpolated

    def at(self, name: str, time: int) -> float:
        row = int(np.searchsorted(self.times, time, "right"))
        around = slice(max(row - 1, 0), row if row and self.is_held else row + 1)
        return float(np.interp(time, self.times[around], self.columns[name][around]))


@dataclass(frozen=True, eq=False)
class Sampled:
    """An FMU that reads its inputs at each multiple of `period`, and acts until the next."""

    instance: Instance
    period: int
    is_lagging: bool = False  # it simulates across the period, so its outputs belong to the end


@dataclass(frozen=True, eq=False)
class Continuous:
    instance: Instance
    periods: tuple[int, ...] = ()  # of outputs that it samples and holds

    @property
    def is_live(self) -> bool:
        """FMI does not promise that outputs follow new inputs without a step. Ours do."""
        return self.instance.package.is_own


Member = Series | Sampled | Continuous


def running_order(members: Mapping[str, Member], links: Sequence[Link]) -> list[str]:
    """Series, then sampled, then continuous members, each after those that feed it."""
    readers: dict[str, dict[str, None]] = {name: {} for name in members}
    for link in links:
        readers[link.source.component][link.target.component] = None

    def of_kind(kind: type) -> list[str]:
        return [name for name, member in members.items() if isinstance(member, kind)]

    continuous = set(of_kind(Continuous))
    flow = along_flow([*of_kind(Series), *of_kind(Continuous)], readers)
    return [
        *of_kind(Series),
        *_sampling_order(members, links),
        *(name for name in flow if name in continuous),
    ]


def feedthrough_visits(members: Mapping[str, Member], links: Sequence[Link]) -> list[str]:
    feedthrough = {
        name: member.instance.package.feedthrough
        for name, member in members.items()
        if isinstance(member, Continuous)
    }
    return evaluation_order(feedthrough, links)


def _sampling_order(members: Mapping[str, Member], links: Sequence[Link]) -> list[str]:
    """In a cycle the block that was given first runs first, on the others' previous outputs."""
    source_of = {link.target: link.source for link in links}

    def blocks_behind(name: str, inputs: Iterable[str] | None = None) -> set[str]:
        found = set()
        for target, source in source_of.items():
            if target.component != name or (inputs is not None and target.variable not in inputs):
                continue
            member = members[source.component]
            if isinstance(member, Sampled):
                found.add(source.component)
            elif isinstance(member, Continuous):
                followed = member.instance.package.feedthrough.get(source.variable, ())
                found |= blocks_behind(source.component, followed)
        return found

    waiting = {n: blocks_behind(n) - {n} for n in members if isinstance(members[n], Sampled)}
    order: list[str] = []

    def upstream(name: str) -> set[str]:
        reached, frontier = {name}, {name}
        while frontier := {b for n in frontier for b in waiting[n] if b in waiting} - reached:
            reached |= frontier
        return reached

    while waiting:
        # The first block that waits for nothing outside its own cycle.
        name = next(n for n in waiting if all(n in upstream(other) for other in upstream(n)))
        order.append(name)
        del waiting[name]
    return order
