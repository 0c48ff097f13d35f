"""Which pumps may fall short when little water arrives.

A pump whose water comes back to it always has that water, and to limit it would make its flow
depend on itself. So only the others are limited.
"""

from fmus.modelling.model import Model
from fmus.modelling.variable import UNLIMITED, Pin
from fmus.models.pumps import EXCUSED
from orchestration.scenario.clock import Timeline
from orchestration.scenario.document import Document
from orchestration.scenario.influent.component import Influent
from orchestration.scenario.operation.network import between, comes_back, in_stream
from orchestration.scenario.wiring import Wiring


def fit_pumps(wiring: Wiring, timeline: Timeline, document: Document) -> None:
    pipes, usual = wiring.pipes, _usual_inflow(wiring, timeline)
    for name, unit in list(wiring.components.items()):
        if unit.kind not in ("Settler", "Splitter") or not isinstance(unit.body, Model):
            continue
        is_open = "limited" not in document.components()[name]
        if is_open and unit.kind == "Settler" and not comes_back(Pin(name, "waste"), pipes):
            pumps = "waste" if comes_back(Pin(name, "return"), pipes) else "both"
            wiring.components[name] = unit.with_options(limited=pumps)
        elif is_open and unit.kind == "Splitter" and not comes_back(Pin(name, "side"), pipes):
            wiring.components[name] = unit.with_options(limited=True)
            if len(recycle := between([name], pipes)) > 1:
                # Water that only goes round is not to be had: the recycle's pumps need it.
                entering = [
                    str(in_stream(pipe.source, "Q"))
                    for pipe in pipes
                    if pipe.target.component in recycle and pipe.source.component not in recycle
                ]
                supply = entering[0] if len(entering) == 1 else entering or 0
                wiring.assign(Pin(name, "supply"), supply, ("components", name))
        if EXCUSED in wiring.components[name].names("parameter"):
            wiring.values.setdefault(Pin(name, EXCUSED), usual)


def _usual_inflow(wiring: Wiring, timeline: Timeline) -> float:
    """A pump that asks for more than this can never keep up, so its falling short is an error."""
    fed = {pipe.target.component for pipe in wiring.pipes}
    total = 0.0
    for name in {pipe.source.component for pipe in wiring.pipes} - fed:
        if not isinstance(source := wiring.components[name].body, Influent):
            return UNLIMITED
        Q = source.series(timeline).columns["Q"]
        total += max(Q[0], Q.mean())  # the first is the steady state's
    return float(total)
