"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from fmus.errors import InputError

Scenario = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A shipped scenario, or a TOML file.")
]
Influent = Annotated[
    str | None,
    typer.Option(
        metavar="FILE",
        help="A file, iwa-dry, constant, or the built-in approximations dry, rain and storm.",
    ),
]
Warmup = Annotated[
    list[str] | None,
    typer.Option(metavar="FILE|none", help="An influent to run first. Can be repeated."),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a component.variable or a setting. Can be repeated.",
    ),
]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Of all noise and starting weights.")]
Fused = Annotated[
    bool, typer.Option("--fused", help="Compile the continuous models into one FMU: faster.")
]
OutFolder = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Default: a new folder in results/.")
]


def split_pairs(pairs: list[str] | None, flag: str) -> dict[str, str]:
    values = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not (equals and key.strip() and value.strip()):
            raise InputError(f"{flag} {pair}: write KEY=VALUE, such as {flag} reactor5.KLa=120.")
        values[key.strip()] = value.strip()
    return values


def overrides(pairs: list[str] | None) -> dict[str, Any]:
    """What the `--set` options ask for."""
    from orchestration.scenario.document import parse_value

    return {key: parse_value(text) for key, text in split_pairs(pairs, "--set").items()}
