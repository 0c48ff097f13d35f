"""What an identification produced, in memory and in a folder."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from fmus.errors import InputError, suggest
from orchestration.identification.common.fitted_model import FittedModel
from orchestration.identification.common.task import Task
from orchestration.report.charts import plotly_figure
from orchestration.report.elements import Chart, Table
from orchestration.report.findings import Findings
from orchestration.report.output import Place, csv_text, json_text, versions

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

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
    _charts: Callable[[], Mapping[str, Sequence[Chart]]]  # of each output
    _inputs: Sequence[Place] = ()

    def plot(self, *outputs: str) -> "Figure":
        """The measured and predicted values of these outputs, or of all, as a Plotly figure."""
        charts = self._charts()
        for name in outputs:
            if name not in charts:
                raise InputError(f"the model has no output '{name}'. {suggest(name, charts)}")
        return plotly_figure([chart for name in outputs or charts for chart in charts[name]])

    def _main_tables(self) -> Sequence[Table]:
        return [self.headline]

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
    logs = {"training": task.log, "test": task.test or task.log}
    data = [{"role": role, "file": log.label, "sha256": log.sha256} for role, log in logs.items()]
    common = {"format": FORMAT, "method": task.method, "seed": task.seed}
    return common | facts | {"data": data, "versions": dict(versions())}


def predictions_text(predictions: pd.DataFrame) -> str:
    header = [csv_text(name) for name in predictions.columns]
    return str(predictions.to_csv(index=False, header=header, lineterminator="\n"))
