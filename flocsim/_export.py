"""`export`, which takes a scenario or a saved model."""

from collections.abc import Iterable
from pathlib import Path
from typing import Unpack

from fmus.errors import InputError
from orchestration.export.fmu_options import FmuOptions
from orchestration.export.scenario_files import Exported, export_scenario
from orchestration.identification.methods import load_model
from orchestration.report.output import Place
from orchestration.report.progress import Progress, quiet
from orchestration.scenario.overrides import Overrides, lists_overrides


@lists_overrides
def export(
    scenario: Place,
    out: Place,
    *,
    fused: bool | None = None,
    sources: bool = True,
    fmi: int = 2,
    platform: str | Iterable[str] = (),
    time_unit: str = "s",
    shareable: bool = False,
    progress: Progress | None = None,
    **overrides: Unpack[Overrides],
) -> Exported:
    """Write a scenario for another tool. It starts in the state that a run has at time 0.

    Args:
        scenario: Or the model.json that `identify` wrote, which becomes a frozen `.fmu`.
        out: An `.ssp`, `.fmu` or `.mo` file. A `.mo` gets a script and a folder of FMUs beside it.
        fused: Whether the models become one FMU. By default they do, except in an `.ssp`.
        sources: Whether an `.fmu` carries the influent and other sources, or has inputs for them.

    The other arguments are those of `run` and `build`.
    """
    if Path(scenario).suffix.lower() == ".json":
        if any(value or value == 0 for value in overrides.values()):
            raise InputError("a saved model takes no influent, warm-up, settings or seed.")
        file = load_model(scenario).export(out, fmi=fmi, platform=platform, time_unit=time_unit)
        return Exported([file], [], [])
    options, show = FmuOptions(fmi, platform, time_unit, shareable), progress or quiet
    return export_scenario(
        scenario, Path(out), overrides, options, fused=fused, sources=sources, show=show
    )
