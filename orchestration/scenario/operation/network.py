"""Where water can get to, along the pipes of a plant."""

from collections.abc import Collection, Iterable

from fmus.modelling.variable import Pin
from orchestration.scenario.wiring import Pipe


def downstream(names: Iterable[str], pipes: Collection[Pipe]) -> set[str]:
    """These components, and all that their water reaches."""
    found, before = set(names), 0
    while len(found) > before:
        before = len(found)
        found |= {pipe.target.component for pipe in pipes if pipe.source.component in found}
    return found


def between(names: Collection[str], pipes: Collection[Pipe]) -> set[str]:
    """These components, and all on a way from one to another. Of one, that is its recycles."""
    backwards = [Pipe(pipe.target, pipe.source) for pipe in pipes]
    return downstream(names, pipes) & downstream(names, backwards)


def comes_back(outlet: Pin, pipes: Collection[Pipe]) -> bool:
    readers = (pipe.target.component for pipe in pipes if pipe.source == outlet)
    return outlet.component in downstream(readers, pipes)


def in_stream(port: Pin, variable: str) -> Pin:
    return Pin(port.component, f"{port.variable}_{variable}".lstrip("_"))
