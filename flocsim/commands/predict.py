"""`flocsim predict`."""

from pathlib import Path
from typing import Annotated

import typer

import flocsim
from flocsim.commands import identify
from flocsim.commands.terminal import print_warnings
from fmus.errors import InputError


def predict(
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="A model.json, or the folder that holds it.")
    ],
    data: identify.Data,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV file. Default: standard output.")
    ] = None,
    inputs: Annotated[str | None, identify.columns("If not named as in training.")] = None,
    outputs: Annotated[str | None, identify.columns("Likewise.")] = None,
    time_column: identify.TimeColumn = None,
    time_unit: identify.TimeUnit = None,
    date_order: identify.DateOrder = None,
    decimal: identify.Decimal = None,
    sheet: identify.Sheet = None,
) -> None:
    """Predict new data with a model that `identify` saved."""
    from orchestration.identification.result import predictions_text, write_file

    if out and out.exists() and any(out.resolve() == file.resolve() for file in (data, model)):
        raise InputError(f"writing {out} would destroy what is read. Choose another name.")
    renamed = {side: names for side, names in (("inputs", inputs), ("outputs", outputs)) if names}
    predictions = flocsim.load_model(model).predict(
        data,
        **renamed,
        time_column=time_column,
        time_unit=time_unit,
        date_order=date_order,
        decimal=decimal,
        sheet=sheet,
    )
    print_warnings(predictions.attrs.get("warnings", ()))
    if out is None:
        print(predictions_text(predictions), end="")
    else:
        write_file(out, predictions_text(predictions))
        print(*predictions.attrs.get("notes", ()), f"Wrote {out}", sep="\n")
