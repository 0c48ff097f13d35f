"""`flocsim build`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import flocsim
from flocsim.commands import options
from flocsim.commands.terminal import progress_bar


@options.passing(options.FMU)
def build(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets a MODEL.fmu for each.")],
    models: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[MODEL]...",
            help="Models or blocks from `flocsim list`, or file.py:Class. Default: all.",
        ),
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Shapes a model, as layers=20. Can be repeated."),
    ] = None,
    modelica: Annotated[
        bool, typer.Option("--modelica", help="Write a Modelica package to drag the models from.")
    ] = False,
    **flags: Any,
) -> None:
    """Write models and Python blocks as FMUs, for other tools."""
    chosen = options.parsed_pairs(option, "--option")
    with progress_bar() as progress:
        files = flocsim.build(
            models or (), out=out, options=chosen, modelica=modelica, progress=progress, **flags
        )
    for file in files:
        print(f"Wrote {file}")
