"""What a run produced, in memory and in a folder."""

import csv
import io
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fmus.errors import InputError, RunError
from orchestration.report.charts import plotly_figure
from orchestration.report.elements import Table
from orchestration.report.findings import Findings
from orchestration.report.output import Place, json_text
from orchestration.simulation.curves import curves

if TYPE_CHECKING:
    import pandas as pd
    from plotly.graph_objects import Figure

FORMAT = 1
_TIMESERIES, _SUMMARY = "timeseries.csv", "summary.json"
_SCENARIO, _REPORT = "scenario.toml", "report.html"
FILES = (_TIMESERIES, _SUMMARY, _SCENARIO, _REPORT)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Findings):
    """`timeseries` has the columns of timeseries.csv, and `summary` the keys of summary.json."""

    timeseries: "pd.DataFrame"
    summary: dict[str, Any]
    _scenario: Callable[[], str]
    _report: Callable[[], str]
    _further_files: Mapping[str, str | bytes] = field(default_factory=dict)
    _headline: tuple[Table, ...] = ()
    _inputs: Sequence[Place] = ()

    def plot(self, *variables: str) -> "Figure":
        """Recorded variables, or patterns with *, as a Plotly figure. By default, the main ones."""
        return plotly_figure(curves(self.timeseries, self.summary.get("units", {}), variables))

    def _main_tables(self) -> Sequence[Table]:
        return self._headline or super()._main_tables()

    def _files(self) -> dict[str, str | bytes]:
        summary = self.summary | {"further_files": sorted(self._further_files)}
        return {
            **self._further_files,
            _TIMESERIES: _csv(self.timeseries),
            _SCENARIO: self._scenario(),
            _REPORT: self._report(),
            _SUMMARY: json_text(summary),
        }

    def __repr__(self) -> str:
        rows, columns = self.timeseries.shape
        counts = f"{rows} rows, {columns} columns, {len(self.indices)} indices"
        return f"<Result of {self.summary.get('scenario')}: {counts}>"


class PartialRunError(RunError):
    """A run that failed midway. `partial` holds what was recorded until then."""

    def __init__(self, message: str, partial: Result) -> None:
        super().__init__(message)
        self.partial = partial

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return RunError, (str(self),)  # a result cannot travel between processes


def load(folder: Place) -> Result:
    """The result that was saved in `folder`."""
    root = Path(folder)
    try:
        summary = json.loads((root / _SUMMARY).read_text(encoding="utf-8"))
        if not isinstance(summary, dict) or not isinstance(summary.get("indices"), dict):
            raise ValueError(f"{_SUMMARY} holds no indices")
        if summary.get("format") != FORMAT:
            raise ValueError(
                f"its format is {summary.get('format')!r}, and this flocsim reads {FORMAT}. "
                "Upgrade flocsim if the result is from a newer one"
            )
        timeseries = _read_csv(root / _TIMESERIES)
        if len(timeseries) != summary.get("rows") or timeseries.isna().any(axis=None):
            raise ValueError(f"{_TIMESERIES} is not whole. Run the scenario again")
        scenario, report = ((root / n).read_bytes().decode() for n in (_SCENARIO, _REPORT))
        names = [Path(name).name for name in summary.pop("further_files", ())]
        further = {name: (root / name).read_bytes() for name in names}
    except FileNotFoundError as error:
        raise InputError(
            f"{root} is not a whole result: it has no {Path(error.filename).name}. "
            "Name a folder that `flocsim run` wrote."
        ) from error
    except (OSError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"the result in {root} cannot be read: {error}.") from error
    return Result(timeseries, summary, lambda: scenario, lambda: report, further)


def _read_csv(file: Path) -> "pd.DataFrame":
    import pandas as pd

    header, *rows = file.read_text(encoding="utf-8-sig").split("\n")
    if len(rows) < 2 or rows.pop():
        raise ValueError(f"{file.name} is not whole. Run the scenario again")
    # NumPy reads each number back exactly, which pandas by default does not.
    values = np.loadtxt(rows, delimiter=",", ndmin=2)
    return pd.DataFrame(values, columns=next(csv.reader([header])))


def _csv(table: "pd.DataFrame") -> bytes:
    """Each number in the fewest digits that read back the same; faster than pandas does it."""
    content = io.BytesIO()
    text = io.TextIOWrapper(content, encoding="utf-8", newline="")
    csv.writer(text, lineterminator="\n").writerow(table.columns)
    text.writelines(",".join(map(repr, row.tolist())) + "\n" for row in table.to_numpy())
    text.flush()
    return content.getvalue()
