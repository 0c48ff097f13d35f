"""`flocsim identify`."""

from pathlib import Path
from typing import Annotated

import typer

import flocsim
from flocsim.commands import options
from flocsim.commands.terminal import print_table, print_warnings, progress_bar
from orchestration.output import check_folder, unused_folder


def columns(help: str) -> object:
    return typer.Option(metavar="A,B", help=help)


Data = Annotated[
    Path, typer.Argument(metavar="DATA", help="A table: delimited text, .xlsx or .mat.")
]
TimeColumn = Annotated[
    str | None, typer.Option("--time-column", "--time", metavar="NAME", help="If it is not found.")
]
TimeUnit = Annotated[str | None, typer.Option(metavar="s|min|h|d", help="Of the time column.")]
DateOrder = Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="Of ambiguous dates.")]
Decimal = Annotated[str | None, typer.Option(metavar=".|,", help="The decimal mark, if ambiguous.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="Or a MATLAB file's variable.")]


def identify(
    data: Data,
    inputs: Annotated[str | None, columns("Columns, by name or by number from 1.")] = None,
    outputs: Annotated[str | None, columns("The columns to predict.")] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="arls, incbp, batch (for a model that must run free) or hybrid.",
        ),
    ] = "arls",
    test: Annotated[Path | None, typer.Option(metavar="FILE", help="A table to test on.")] = None,
    test_inputs: Annotated[str | None, columns("Other columns to test on.")] = None,
    test_outputs: Annotated[str | None, columns("Likewise.")] = None,
    split: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="Of the rows that train, in time order. Default: 0.75."),
    ] = None,
    epochs: Annotated[int | None, typer.Option(metavar="N", help="Passes over the data.")] = None,
    set: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="KEY=VALUE",
            help="Fix a setting, such as hidden, past_outputs, past_inputs, past_errors, delay, "
            "linear_path, joint or horizon. Can be repeated.",
        ),
    ] = None,
    search: Annotated[
        bool, typer.Option(help="Choose the other settings on a part of the training rows.")
    ] = True,
    mend: Annotated[
        bool, typer.Option("--mend", help="Fill the inputs' holes and replace their outliers.")
    ] = False,
    period: Annotated[
        str | None,
        typer.Option(metavar="TIME", help='Between rows, as "4 s", if the table does not say.'),
    ] = None,
    time_column: TimeColumn = None,
    time_unit: TimeUnit = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    plant: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Hybrid: the plant that the log is of.")
    ] = None,
    form: Annotated[
        str | None, typer.Option(metavar="factors|components", help="Hybrid: what is learnt.")
    ] = None,
    learn: Annotated[str | None, columns("Hybrid: the rates to learn.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the starting weights.")] = 0,
    out: options.OutFolder = None,
) -> None:
    """Fit a model to a plant's log, test it, and write it with its report."""
    check_folder(out or unused_folder(data.stem))
    with progress_bar() as progress:
        result = flocsim.identify(
            data,
            inputs,
            outputs,
            method=method,
            test=test,
            test_inputs=test_inputs,
            test_outputs=test_outputs,
            split=split,
            epochs=epochs,
            set=options.overrides(set),
            search=search,
            period=period,
            mend=mend,
            seed=seed,
            plant=plant,
            form=form,
            learn=learn,
            progress=progress,
            time_column=time_column,
            time_unit=time_unit,
            date_order=date_order,
            decimal=decimal,
            sheet=sheet,
        )
        progress("Writing the report", None)
        folder = result.save(out or unused_folder(data.stem))
    print(*result.notes, "", sep="\n")
    print_table(result.headline)
    print_warnings(result.warnings)
    print(f"Model: {folder / 'model.json'}\nReport: {folder / 'report.html'}")
