"""`flocsim sweep`."""

from typing import Annotated, Any

import typer

import flocsim
from flocsim.commands import options
from flocsim.commands.terminal import print_table, print_warnings, progress_bar

_FLAGS = {
    "samples": options.flag(int, "N", "Latin-hypercube samples of the spans."),
    "seeds": options.flag(int, "N", "Repeat with N seeds."),
}


@options.passing(_FLAGS, options.OVERRIDES, options.FUSED, options.WORKERS)
def sweep(
    scenario: options.Scenario,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A,B,C lists values, LOW:HIGH:N is a grid, FIRST..LAST counts, and LOW:HIGH is a "
            "span for --samples. Can be repeated.",
        ),
    ] = None,
    out: options.OutFolder = None,
    **flags: Any,
) -> None:
    """Run a scenario over many values. Run it again to resume."""
    from orchestration.studies.sweep.sweep_report import headline

    varied = options.split_pairs(vary, "--vary")
    folder = out or options.resumable_folder(scenario, "sweep", varied, flags)
    with progress_bar() as progress:
        table = flocsim.sweep(scenario, varied, out=folder, progress=progress, **flags)
    errors = table["error"][table["error"] != ""]
    if len(errors) == len(table):
        raise flocsim.RunError(f"every run failed. The first: {errors.iloc[0]}")
    print_table(headline(table))
    if len(errors):
        print_warnings([f"{len(errors)} of {len(table)} runs failed. The first: {errors.iloc[0]}"])
    print(f"Table: {folder / 'sweep.csv'}\nReport: {folder / 'report.html'}")
