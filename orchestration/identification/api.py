"""The calls that fit a model to a table, and load a saved one."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Unpack

from threadpoolctl import threadpool_limits

from fmus.errors import InputError, suggest
from orchestration.identification.data.dataset import (
    Columns,
    Data,
    Dataset,
    dataset_of,
    listed,
    table_of,
)
from orchestration.identification.data.division import held_apart, mended, split_in_time
from orchestration.identification.outcome import outcome_of
from orchestration.identification.result import Identification
from orchestration.identification.saved import SavedModel
from orchestration.identification.training import train
from orchestration.master.clock import TICKS_PER_SECOND
from orchestration.scenario.quantities import to_duration
from orchestration.tables.reader import TableOptions
from orchestration.tables.table import Table
from pyfmu_models.nnarmax.deployment.storage import read_content, read_model
from pyfmu_models.nnarmax.learning.settings import METHODS


def identify(
    data: Data,
    inputs: Columns | None = None,
    outputs: Columns | None = None,
    *,
    method: str = "arls",
    test: Data | None = None,
    test_inputs: Columns | None = None,
    test_outputs: Columns | None = None,
    split: float | None = None,
    epochs: int | None = None,
    set: Mapping[str, Any] | None = None,
    search: bool = True,
    period: str | None = None,
    mend: bool = False,
    seed: int = 0,
    plant: str | os.PathLike[str] | None = None,
    form: str | None = None,
    learn: Columns | None = None,
    progress: Callable[[str, float | None], None] | None = None,
    **options: Unpack[TableOptions],
) -> Identification:
    """Fit a model to a file or a DataFrame, and test it beside a linear model and the last sample.

    Args:
        inputs, outputs: Columns, by name or by number from 1. There need be no inputs.
        method: `arls`, `incbp`, `batch` (for a model that must run free) or `hybrid`.
        test: Another table to test on.
        test_inputs, test_outputs: Other columns to test on, in `test` or else in `data`.
        split: Without other test data, the share of the rows that train. The default is 0.75.
        set: Settings by name, such as `{"hidden": 8, "delay": 3}`.
        search: Choose the settings that are not `set`, on the last quarter of the training rows.
        period: The time between rows, such as `"4 s"`, for a table that does not give it.
        mend: Fill the inputs' holes and replace their outliers, by robust principal components.
        plant, form, learn: For the hybrid method only.
        progress: Called with the present task and the share of it that is done, or None.
        options: `time_column`, `time_unit`, `date_order`, `decimal` and `sheet`.

    Raises:
        InputError: A table or a setting is wrong. No training has been done then.
    """
    show = progress or (lambda task, share: None)
    for name in options.keys() - TableOptions.__annotations__.keys():
        raise InputError(f"identify has no argument '{name}'. Give settings as set={{...}}.")
    if method not in (methods := (*METHODS, "hybrid")):
        raise InputError(f"there is no method '{method}'. {suggest(method, methods)}")
    if method == "hybrid":
        from orchestration.hybrid.identify import identify_hybrid

        unused = {"test_inputs": test_inputs, "test_outputs": test_outputs, "period": period}
        _refuse(unused | {"set": set}, "does not apply to the hybrid method")
        return identify_hybrid(
            data,
            plant=plant,
            inputs=listed(inputs) or None,
            outputs=listed(outputs) or None,
            test=test,
            split=split,
            epochs=epochs,
            seed=seed,
            form=form,
            learn=listed(learn) or None,
            progress=progress,
            **options,
        )
    _refuse({"plant": plant, "form": form, "learn": learn}, "applies to the hybrid method only")
    given = {"seed": seed} | ({} if epochs is None else {"epochs": epochs}) | dict(set or {})

    show("Reading the table", None)
    table = table_of(data, **options)
    dataset = _chosen_columns(table, listed(inputs), listed(outputs))
    if period is not None:
        dataset = dataset.with_period(_seconds(period))
    if test is None and not (listed(test_inputs) or listed(test_outputs)):
        division = split_in_time(dataset, split, mend)
    else:
        _refuse({"split": split}, "does not apply when there are other test data")
        other = table if test is None else table_of(test, **options)
        division = held_apart(dataset, other, listed(test_inputs), listed(test_outputs))
    if mend:
        division = mended(division)

    with threadpool_limits(1):  # on matrices this small, waiting threads only spin
        trained = train(division, method, given, search, show)
        show("Testing", None)
        return outcome_of(trained, division)


def load_model(file: str | os.PathLike[str]) -> Any:
    """The model in a model.json, or in the folder that holds one.

    It has the methods `predict(data)`, `save(file)` and `export(fmu)`.
    """
    path = Path(file, "model.json") if Path(file).is_dir() else Path(file)
    if read_content(path)["kind"] == "hybrid":
        from orchestration.hybrid.saved import load_hybrid

        return load_hybrid(path)
    return SavedModel(read_model(path))


def _chosen_columns(table: Table, inputs: list[str], outputs: list[str]) -> Dataset:
    if not outputs:
        raise InputError(f"name the outputs to predict. {suggest('', table.names)}")
    if len(outputs) == 1:  # its past is there anyway, and as an input would spoil the free run
        inputs = [key for key in inputs if table.column(key) is not table.column(outputs[0])]
    return dataset_of(table, inputs, outputs)


def _refuse(arguments: Mapping[str, object], reason: str) -> None:
    for name, value in arguments.items():
        if value not in (None, "", {}, []):
            raise InputError(f"{name} {reason}. Leave it out.")


def _seconds(period: str) -> float:
    try:
        ticks = to_duration(period)
    except ValueError as error:
        raise InputError(f"period {error}.") from None
    return ticks / TICKS_PER_SECOND
