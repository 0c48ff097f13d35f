"""`flocsim export`."""

from pathlib import Path
from typing import Annotated

import typer

import flocsim
from flocsim.commands import build, options
from flocsim.commands.terminal import print_warnings, progress_bar


def export(
    scenario: options.Scenario,
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE", help=".ssp (connected FMUs), .fmu (one fused FMU) or .mo (Modelica)."
        ),
    ],
    influent: options.Influent = None,
    warmup: options.Warmup = None,
    set: options.Set = None,
    seed: options.Seed = None,
    fused: Annotated[
        bool | None,
        typer.Option(
            "--fused/--separate",
            help="One FMU for all models, or one for each. Default: separate in an .ssp only.",
        ),
    ] = None,
    without_sources: Annotated[
        bool,
        typer.Option(
            "--without-sources", help="Give an .fmu inputs in place of the influent and noise."
        ),
    ] = False,
    fmi: build.Fmi = 2,
    platform: build.Platform = None,
    time_unit: build.TimeUnit = "s",
    shareable: build.Shareable = False,
) -> None:
    """Write a scenario, from its settled state, or a saved model.json for another tool."""
    with progress_bar() as progress:
        exported = flocsim.export(
            scenario,
            out,
            influent=influent,
            warmup=warmup or None,
            set=options.overrides(set),
            seed=seed,
            fused=fused,
            sources=not without_sources,
            fmi=fmi,
            platform=platform or (),
            time_unit=time_unit,
            shareable=shareable,
            progress=progress,
        )
    print(*(f"Wrote {file}" for file in exported.files), *exported.notes, sep="\n")
    print_warnings(exported.warnings)
