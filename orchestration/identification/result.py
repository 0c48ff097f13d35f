"""What an identification produced, in memory and in a folder."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from fmus.errors import InputError
from orchestration.output import csv_text, write_files
from orchestration.report.elements import Table
from orchestration.simulation.result import json_text

FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """`summary` has the keys of summary.json, and `predictions` the columns of predictions.csv."""

    summary: dict[str, Any]
    predictions: pd.DataFrame
    model: Any  # as `load_model` returns it
    headline: Table
    _model_text: Callable[[], str]
    _report: Callable[[], str]

    @property
    def indices(self) -> dict[str, Any]:
        indices: dict[str, Any] = self.summary["indices"]
        return indices

    @property
    def notes(self) -> list[str]:
        return list(self.summary["notes"])

    @property
    def warnings(self) -> list[str]:
        return list(self.summary["warnings"])

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write model.json, predictions.csv, report.html and summary.json. Returns `folder`."""
        files = {
            "model.json": self._model_text(),
            "predictions.csv": predictions_text(self.predictions),
            "report.html": self._report(),
            "summary.json": json_text(self.summary),
        }
        write_files(Path(folder), files)
        return Path(folder)

    def __repr__(self) -> str:
        return f"<Identification of {', '.join(self.indices)}>"


def predictions_text(predictions: pd.DataFrame) -> str:
    header = [csv_text(name) for name in predictions.columns]
    return str(predictions.to_csv(index=False, header=header, lineterminator="\n"))


def write_file(file: Path, content: str | bytes) -> None:
    if file.is_dir():
        raise InputError(f"cannot write {file}: it is a folder. Name a file.")
    write_files(file.parent, {file.name: content})
