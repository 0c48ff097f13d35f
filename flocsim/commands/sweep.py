"""`flocsim sweep`."""

from pathlib import Path
from typing import Annotated

import typer

import flocsim
from flocsim.commands import options
from flocsim.commands.terminal import print_table, print_warnings, progress_bar
from fmus.cache import digest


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
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Latin-hypercube samples of the spans.")
    ] = None,
    seeds: Annotated[int | None, typer.Option(metavar="N", help="Repeat with N seeds.")] = None,
    influent: options.Influent = None,
    warmup: options.Warmup = None,
    set: options.Set = None,
    seed: options.Seed = None,
    fused: options.Fused = False,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. Default: one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
    ] = None,
    out: options.OutFolder = None,
) -> None:
    """Run a scenario over many values. Run it again to resume."""
    from orchestration.sweep.report import main_indices, spreads

    varied = options.split_pairs(vary, "--vary")
    # The same command finds the same folder, and so resumes.
    identity = digest(repr((scenario, varied, samples, seeds, influent, warmup, set, seed, fused)))
    folder = out or Path("results", f"{Path(scenario).stem}-sweep-{identity[:6]}")
    with progress_bar() as progress:
        table = flocsim.sweep(
            scenario,
            varied,
            samples=samples,
            seeds=seeds,
            influent=influent,
            warmup=warmup or None,
            set=options.overrides(set),
            fused=fused,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            out=folder,
            progress=progress,
        )
    errors = table["error"][table["error"] != ""]
    if len(errors) == len(table):
        raise flocsim.RunError(f"every run failed. The first: {errors.iloc[0]}")
    print_table(spreads(table, main_indices(table)))
    if len(errors):
        print_warnings([f"{len(errors)} of {len(table)} runs failed. The first: {errors.iloc[0]}"])
    print(f"Table: {folder / 'sweep.csv'}\nReport: {folder / 'report.html'}")
