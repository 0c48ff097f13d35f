"""What a scorer is given, and what it returns.

A scorer is a module with `Settings`, `needs(settings, system)` and `score(settings, run)`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from orchestration.master.clock import TICKS
from orchestration.report.elements import Chart, Line, Section, Table
from orchestration.scenario.system import System

if TYPE_CHECKING:
    import pandas as pd

    from orchestration.simulation.result import Result


@dataclass(frozen=True, eq=False)
class Run:
    system: System
    timeseries: "pd.DataFrame"
    is_fused: bool
    progress: Callable[[str, float | None], None]
    run_scenario: Callable[..., "Result"]  # `flocsim.run`

    @property
    def time(self) -> NDArray[np.float64]:
        """In the scenario's unit of time."""
        return next(iter(self._columns.values()))

    @property
    def step_days(self) -> float:
        return self.system.settings.step / TICKS["d"]

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        return self._columns[name]

    @cached_property
    def _columns(self) -> dict[str, NDArray[np.float64]]:
        return dict(zip(self.timeseries.columns, self.timeseries.to_numpy().T, strict=True))

    def last(self, window: int) -> slice:
        """The rows of the last `window` ticks. Each stands for the step that it begins."""
        end = len(self.timeseries) - 1
        return slice(max(end - max(window // self.system.settings.step, 1), 0), end)

    def rerun(self, set: Mapping[str, Any], **arguments: Any) -> "Result":
        """The same scenario with other values. It is scored only where `set` has `score`."""
        arguments = {"fused": self.is_fused, "progress": self.progress} | arguments
        return self.run_scenario(self.system.document, set={"score": {}, **set}, **arguments)

    def chart(self, title: str, lines: Mapping[str, str], **options: Any) -> Chart:
        """Recorded variables over time, each under its label."""
        units = dict.fromkeys(self.system.variable(self.system.pin(n)).unit for n in lines.values())
        drawn = [Line(label, self.time, self[name]) for label, name in lines.items()]
        x_label = f"Time, {self.system.settings.time_unit}"
        y_label = ", ".join(unit for unit in units if unit not in ("", "1"))
        return Chart(title, x_label, y_label, [*drawn, *options.pop("more", ())], **options)


@dataclass(frozen=True, eq=False)
class Score:
    indices: Mapping[str, Any]  # numbers, or tables of them
    headline: Table | None = None  # for the terminal
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()
    files: Mapping[str, str | bytes] = field(default_factory=dict)  # saved beside the result
