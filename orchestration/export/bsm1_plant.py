"""BSM1Plant: the open-loop benchmark scenario as one model, at rest."""

from dataclasses import replace
from functools import cache

from fmus.export.description import Experiment
from fmus.modelling.model import Model, start_name
from fmus.modelling.variable import Pin
from fmus.units import SECONDS
from orchestration.export.fmu_system import fmu_system_of
from orchestration.export.fusing import fuse_models, with_variables, without_outputs
from orchestration.scenario.sources.signals import Source
from orchestration.scenario.system import load_system
from orchestration.simulation.start import steady_starts

PLANT = "BSM1Plant"
PLANT_EXPERIMENT = Experiment(duration=14 * SECONDS["d"])
_DESCRIPTION = "The BSM1 plant, five reactors and a settler, starting at its steady state"


@cache
def bsm1_plant() -> Model:
    system = load_system("bsm1-open-loop", influent="constant", warmup=[])
    influent = system.components["influent"].body
    assert isinstance(influent, Source)
    series = influent.series(system.timeline)
    feed = {Pin("influent", name): series.at(name, 0) for name in series.columns}
    starts = steady_starts(system, feed)

    def at_rest(pin: Pin) -> float:
        """Signals between the models are of no account once those are fused."""
        return starts.get(pin._replace(variable=start_name(pin.variable)), feed.get(pin, 0.0))

    name, coupled = fuse_models(fmu_system_of(system, at_rest), PLANT, with_sources=False)
    model = coupled.units[name].body
    assert isinstance(model, Model)
    # What the mixer and the splitter put out only repeats the tanks' values.
    junctions = tuple(f"{junction.name}_" for junction in system.of_kind("Mixer", "Splitter"))
    model = without_outputs(model, {v.name for v in model.outputs if v.name.startswith(junctions)})
    model = with_variables(model, lambda v: replace(v, name=v.name.replace("influent_", "in_")))
    return replace(model, description=_DESCRIPTION)
