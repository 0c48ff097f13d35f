"""`flocsim predict`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import flocsim
from flocsim.commands import options
from flocsim.commands.identify import Logs
from flocsim.commands.terminal import print_warnings
from orchestration.report.output import check_file, write_file

_COLUMNS = {
    "inputs": options.flag(str, "A,B", "If not named as in training."),
    "outputs": options.flag(str, "A,B", "Likewise."),
}


@options.passing(_COLUMNS, options.TABLE)
def predict(
    model: Annotated[
        Path, typer.Argument(metavar="MODEL", help="A model.json, or the folder that holds it.")
    ],
    data: Logs,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A CSV file. Default: standard output.")
    ] = None,
    **flags: Any,
) -> None:
    """Predict new data with a model that `identify` saved."""
    from orchestration.identification.common.identification import predictions_text

    if out:
        check_file(out, [*data, model, model / "model.json"])
    predictions = flocsim.load_model(model).predict(data, **flags)
    print_warnings(predictions.attrs.get("warnings", ()))
    if out is None:
        for note in predictions.attrs.get("notes", ()):
            print(note, file=sys.stderr)
        print(predictions_text(predictions), end="")
    else:
        write_file(out, predictions_text(predictions))
        print(*predictions.attrs.get("notes", ()), f"Wrote {out}", sep="\n")
