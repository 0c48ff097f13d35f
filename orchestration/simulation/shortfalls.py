"""For how long a unit could not do what was asked of it. Its output `headroom` is then below 0."""

import numpy as np
from numpy.typing import NDArray

from fmus.modelling.variable import Pin
from orchestration.master.clock import TICKS, in_words
from orchestration.scenario.system import System
from orchestration.simulation.scorer import Run, Score

_LACK_OF_WATER = "its pumps fell short for {}, as too little water arrived."
_LACK_OF_AIR = "its oxygen was not held for {}: that takes more than KLa_max."
_FAILINGS = {
    "Settler": _LACK_OF_WATER,
    "Splitter": _LACK_OF_WATER.replace("pumps", "pump"),
    "Reactor": _LACK_OF_AIR,
    "InhibitedReactor": _LACK_OF_AIR,
    "Sludge": "the sludge was below its set point with no wasting at all, for {}.",
}


def watched(system: System) -> list[Pin]:
    return [
        Pin(c.name, "headroom") for c in system.of_kind(*_FAILINGS) if "headroom" in c.variables
    ]


def shortfalls(run: Run) -> Score:
    """Only a unit that fell short has an index."""
    indices, warnings = {}, []
    for pin in watched(run.system):
        headroom, step = run[str(pin)], run.system.settings.step
        if steps := _steps_below_zero(headroom):
            indices[f"shortfall_days_{pin.component}"] = steps * run.step_days
            first = run.system.timeline.when(int(np.argmax(headroom < 0)) * step)
            length = in_words(round(steps * step / TICKS["s"]) * TICKS["s"]).split()
            span = f"{float(f'{float(length[0]):.3g}'):g} {length[1]}"
            failing = _FAILINGS[run.system.components[pin.component].kind].format(span)
            warnings.append(f"{pin.component}: {failing} That was first seen at {first}.")
    return Score(indices, warnings=warnings)


def _steps_below_zero(values: NDArray[np.float64]) -> float:
    """With straight lines between the rows."""
    below, size = np.maximum(-values, 0), np.abs(values)
    spans = size[:-1] + size[1:]
    return float(np.sum((below[:-1] + below[1:])[spans > 0] / spans[spans > 0]))
