"""`flocsim build`."""

from pathlib import Path
from typing import Annotated

import typer

import flocsim
from flocsim.commands import options
from flocsim.commands.terminal import progress_bar

Fmi = Annotated[int, typer.Option(metavar="2|3", help="Version of FMI.")]
Platform = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME|all",
        help="linux, windows, macos, or a name such as aarch64-linux. Can be repeated. "
        "Default: this machine's.",
    ),
]
TimeUnit = Annotated[str, typer.Option(metavar="s|min|h|d", help="What the FMUs count time in.")]
Shareable = Annotated[
    bool, typer.Option("--shareable", help="Leave this machine's Python path out of Python FMUs.")
]


def build(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets a MODEL.fmu for each.")],
    models: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[MODEL]...",
            help="Models or blocks from `flocsim list`, or file.py:Class. Default: all.",
        ),
    ] = None,
    fmi: Fmi = 2,
    platform: Platform = None,
    time_unit: TimeUnit = "s",
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="Shapes a model, as layers=20. Can be repeated."),
    ] = None,
    shareable: Shareable = False,
) -> None:
    """Write models and Python blocks as FMUs, for other tools."""
    from orchestration.scenario.document import parse_value

    chosen = {k: parse_value(text) for k, text in options.split_pairs(option, "--option").items()}
    with progress_bar() as progress:
        files = flocsim.build(
            models or (),
            out=out,
            fmi=fmi,
            platform=platform or (),
            time_unit=time_unit,
            options=chosen,
            shareable=shareable,
            progress=progress,
        )
    for file in files:
        print(f"Wrote {file}")
