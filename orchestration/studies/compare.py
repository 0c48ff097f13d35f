"""Any runs side by side: their indices, the settings in which they differ, and their curves."""

import os
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmus.errors import InputError, suggest
from fmus.units import SECONDS
from orchestration.report.elements import Cell, Chart, Item, Line, Note, Section, Table
from orchestration.report.findings import flattened
from orchestration.report.output import Place, write_file
from orchestration.report.page import render_page
from orchestration.simulation.result import Result, load

if TYPE_CHECKING:
    import pandas as pd

Saved = Result | Place

_MOST_RUNS, _MOST_CHARTS, _USUAL_CHARTS = 100, 200, 12
_USUAL_VARIABLES = (
    *(f"effluent.{name}" for name in ("S_NH", "S_NO", "TN", "TSS")),
    *("reactor5.S_O", "reactor5.KLa", "reactor2.S_NO", "recycle.flow"),
    *("plant.X_R", "plant.X_m", "plant.F_R", "plant.S"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    runs: Mapping[str, Result]  # by label
    variables: Sequence[str]  # those that the page draws
    _inputs: Sequence[Path] = ()

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each index and a column for each run."""
        import pandas as pd

        return pd.DataFrame.from_dict(self._indices(), orient="index", columns=list(self.runs))

    @property
    def warnings(self) -> list[str]:
        """What makes the comparison less than fair."""
        found = [f"{k} is a partial run." for k, r in self.runs.items() if r.summary.get("partial")]
        if len({_seconds(run) for run in self.runs.values()}) > 1:
            found.append("The runs differ in length.")
        if len({_influents(run) for run in self.runs.values()}) > 1:
            found.append("The runs differ in their influent or its warm-ups.")
        return found

    def save(self, file: Place) -> Path:
        """Write one HTML page that opens offline. Returns `file`."""
        path = Path(file)
        if path.is_dir() or path.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"cannot write a page to {path}. Name a file that ends in .html.")
        tables = [self._headline, self._index_table("Further indices", is_nested=True)]
        summary: list[Item] = [Note(text, is_warning=True) for text in self.warnings]
        sections = [
            Section("Indices", items=summary + [table for table in tables if table.rows]),
            Section("Curves", items=[self._chart(name) for name in self.variables]),
            Section("Settings", items=[self._differences()]),
        ]
        page = render_page("Comparison", ", ".join(self.runs), [s for s in sections if s.items])
        return write_file(path, page, self._inputs)

    def __repr__(self) -> str:
        return str(self.table)

    @property
    def _headline(self) -> Table:
        return self._index_table("", is_nested=False)

    def _indices(self) -> dict[str, list[Any]]:
        return _side_by_side(run.indices for run in self.runs.values())

    def _index_table(self, caption: str, is_nested: bool) -> Table:
        """Of two runs, it also gives the change from the first to the second."""
        is_pair = len(self.runs) == 2
        rows = [
            (name, *map(_cell, values), *([_change(*values)] if is_pair else []))
            for name, values in self._indices().items()
            if ("." in name) == is_nested
        ]
        return Table(caption, ("Index", *self.runs, *["Change, %"] * is_pair), rows, is_nested)

    def _differences(self) -> Item:
        try:
            settings = _side_by_side(tomllib.loads(run._scenario()) for run in self.runs.values())
        except ValueError as error:
            return Note(f"A run's scenario.toml cannot be read: {error}.", is_warning=True)
        rows = [
            (key.removeprefix("components."), *map(_cell, values))
            for key, values in settings.items()
            if any(value != values[0] for value in values) and not key.endswith("description")
        ]
        if not rows:
            return Note("The runs have the same settings.")
        return Table("Where the scenarios differ", ("Key", *self.runs), rows, len(rows) > 30)

    def _chart(self, name: str) -> Chart:
        runs = {label: run for label, run in self.runs.items() if name in run.timeseries}
        first = next(iter(runs.values()))
        unit, lines = _time_unit(first), []
        for label, run in runs.items():
            time = run.timeseries.iloc[:, 0] * (SECONDS[_time_unit(run)] / SECONDS[unit])
            lines.append(Line(label, time.to_numpy(), run.timeseries[name].to_numpy()))
        units = dict.fromkeys(run.summary.get("units", {}).get(name, "") for run in runs.values())
        return Chart(
            name, f"Time, {unit}", ", ".join(u for u in units if u not in ("", "1")), lines
        )


def compare(
    runs: Iterable[Saved] | Mapping[str, Saved], *, plot: str | Iterable[str] = ()
) -> Comparison:
    """Put two or more runs side by side.

    Args:
        runs: Results, or the folders that they were saved in. A dict gives them labels.
        plot: Recorded variables to draw, or patterns with *. By default, the main ones.
    """
    if isinstance(runs, Result | str | os.PathLike):
        runs = [runs]
    given = list(runs.values() if isinstance(runs, Mapping) else runs)
    if not 2 <= len(given) <= _MOST_RUNS:
        raise InputError(f"compare takes from 2 to {_MOST_RUNS} runs, not {len(given)}.")
    labels = [str(label) for label in runs] if isinstance(runs, Mapping) else _labels(given)
    results = [run if isinstance(run, Result) else load(run) for run in given]
    patterns = [plot] if isinstance(plot, str) else list(plot)
    inputs = [Path(run, "report.html").absolute() for run in given if not isinstance(run, Result)]
    labelled = dict(zip(labels, results, strict=True))
    return Comparison(labelled, _variables(results, patterns), inputs)


def _labels(runs: Sequence[Saved]) -> list[str]:
    """Folder or scenario names. Those that clash become whole paths, and are then numbered."""
    short = [
        str(run.summary.get("scenario")) if isinstance(run, Result) else Path(run).resolve().name
        for run in runs
    ]
    names = [
        name if short.count(name) == 1 or isinstance(run, Result) else str(Path(run))
        for name, run in zip(short, runs, strict=True)
    ]
    return [f"{name} ({n})" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]


def _variables(results: Sequence[Result], patterns: Sequence[str]) -> list[str]:
    counts = Counter(name for result in results for name in result.timeseries.columns[1:])
    chosen: dict[str, None] = {}
    for pattern in patterns:
        matches = [name for name in counts if fnmatchcase(name, pattern.replace("[", "[[]"))]
        if not matches:
            raise InputError(f"no run has recorded '{pattern}'. {suggest(pattern, counts)}")
        chosen |= dict.fromkeys(matches)
    if len(chosen) > _MOST_CHARTS:
        raise InputError(f"{len(chosen)} charts are over the limit of {_MOST_CHARTS}. Plot fewer.")
    shared = [name for name, count in counts.most_common() if count > 1]
    return list(chosen) or [n for n in _USUAL_VARIABLES if n in shared] or shared[:_USUAL_CHARTS]


def _side_by_side(tables: Iterable[Mapping[str, Any]]) -> dict[str, list[Any]]:
    """Each dotted key with its value in each table, or None. Keys that most have come first."""
    flat = [flattened(table) for table in tables]
    keys = Counter(key for table in flat for key in table)
    return {key: [table.get(key) for table in flat] for key, _ in keys.most_common()}


def _cell(value: Any) -> Cell:
    if isinstance(value, list):
        return ", ".join(map(str, value))
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    return None if value is None else str(value)


def _change(first: Any, second: Any) -> float | None:
    old, new = _cell(first), _cell(second)
    if isinstance(old, float) and isinstance(new, float) and old:
        return round(100 * (new - old) / abs(old), 2)
    return None


def _time_unit(run: Result) -> str:
    return "h" if run.timeseries.columns[0] == "time_h" else "d"


def _seconds(run: Result) -> int:
    return round(float(run.timeseries.iloc[-1, 0]) * SECONDS[_time_unit(run)])


def _influents(run: Result) -> tuple[str, ...]:
    inputs = run.summary.get("inputs", ())
    return tuple(entry["sha256"] for entry in inputs if entry["component"] == "influent")
