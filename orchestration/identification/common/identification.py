"""What an identification produced, in memory and in a folder."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from orchestration.identification.common.fitted_model import FittedModel
from orchestration.identification.common.task import Task
from orchestration.report.elements import Table
from orchestration.report.findings import Findings
from orchestration.report.output import Place, csv_text, json_text, versions

FORMAT = 1
FILES = ("model.json", "predictions.csv", "report.html", "summary.json")


@dataclass(frozen=True, eq=False, repr=False)
class Identification(Findings):
    """`summary` has the keys of summary.json, and `predictions` the columns of predictions.csv."""

    summary: dict[str, Any]
    predictions: pd.DataFrame
    model: FittedModel
    headline: Table
    _report: Callable[[], str]
    _inputs: Sequence[Place] = ()

    def _files(self) -> dict[str, str | bytes]:
        return {
            "model.json": self.model.text(),
            "predictions.csv": predictions_text(self.predictions),
            "report.html": self._report(),
            "summary.json": json_text(self.summary),
        }

    def __repr__(self) -> str:
        return f"<Identification of {', '.join(self.indices)}>"


def summary_of(task: Task, **facts: Any) -> dict[str, Any]:
    """Every method gives `inputs`, `outputs`, `indices`, `notes`, `warnings` and `settings`."""
    tables = {"training": task.table, "test": task.test or task.table}
    data = [{"role": role, "file": t.path.name, "sha256": t.sha256} for role, t in tables.items()]
    common = {"format": FORMAT, "method": task.method, "seed": task.seed}
    return common | facts | {"data": data, "versions": dict(versions())}


def predictions_text(predictions: pd.DataFrame) -> str:
    header = [csv_text(name) for name in predictions.columns]
    return str(predictions.to_csv(index=False, header=header, lineterminator="\n"))
