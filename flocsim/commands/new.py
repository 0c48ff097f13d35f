"""`flocsim new`."""

from pathlib import Path
from typing import Annotated

import typer

from fmus.errors import InputError
from orchestration.report.output import write_file


def new(
    file: Annotated[Path, typer.Argument(help="The TOML file to write.")],
    source: Annotated[
        str, typer.Option("--from", metavar="SCENARIO", help="The scenario to copy.")
    ] = "bsm1-open-loop",
) -> None:
    """Write a commented copy of a scenario, to edit."""
    from orchestration.scenario.system import load_system
    from orchestration.scenario.writer import scenario_text

    if file.exists():
        raise InputError(f"{file} exists already. Choose another name, or delete it first.")
    write_file(file, scenario_text(load_system(source), offer_more=True))
    print(f"Wrote {file}. Edit it, and give it to `flocsim run`.")
