"""`flocsim list`."""

from typing import Annotated

import typer

from flocsim.commands.terminal import print_table


def list_(
    name: Annotated[
        str | None, typer.Argument(help="A model or block, to see its keys and variables.")
    ] = None,
) -> None:
    """List the scenarios, models and blocks, or describe one model or block."""
    from flocsim.commands.catalog import describe, overview

    for table in describe(name) if name else overview():
        print_table(table)
