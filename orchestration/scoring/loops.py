"""`[score.loops.NAME]`: how well a controller holds its set point, and how hard it works."""

import numpy as np
from pydantic import ConfigDict, Field

from orchestration.master.clock import TICKS
from orchestration.report.elements import Cell, Item, Line, Section, Table
from orchestration.scenario.settings import Duration, Strict
from orchestration.scenario.system import System
from orchestration.scoring.published import published
from orchestration.simulation.scorer import Run, Score

_COLUMNS = {
    "IAE": "IAE",
    "ISE": "ISE",
    "error_mean": "Mean error",
    "error_max": "Largest error",
    "error_std": "Deviation",
    "control_mean": "Mean control",
    "control_range": "Its range",
    "control_change_max": "Largest change",
    "control_change_std": "Deviation of changes",
}


class Loop(Strict):
    controlled: str = Field(description="The true value, not the sensor's reading")
    setpoint: str
    manipulated: str
    measured: str = Field("", description="The sensor's reading, to draw")


class Settings(Strict):
    """Each further key is a loop, whose name ends the names of its indices."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Loop]
    window: Duration = Field(7 * TICKS["d"], description="The scored end of the run")


def needs(settings: Settings, system: System) -> list[str]:
    loops = settings.__pydantic_extra__.values()
    return [str(system.pin(name)) for loop in loops for _, name in loop if name]


def score(settings: Settings, run: Run) -> Score:
    loops, window = settings.__pydantic_extra__, run.last(settings.window)
    indices = {
        f"{index}_{name}": value
        for name, loop in loops.items()
        for index, value in _indices(loop, run, window).items()
    }
    reference = published(run.system, settings.window)
    known = reference.figures if reference else {}
    integrals = [f"{index}_{name}" for name in loops for index in ("IAE", "ISE")]
    headline = Table(
        "",
        ["Index", "Value", *(["Published"] if reference else [])],
        [[n, indices[n], *([known.get(n)] if reference else [])] for n in integrals],
    )
    rows: list[list[Cell]] = [
        [name, *(indices[f"{index}_{name}"] for index in _COLUMNS)] for name in loops
    ]
    items: list[Item] = [
        chart for name in loops for chart in _charts(name, loops[name], run, window)
    ]
    items.append(Table("Controller indices", ["Loop", *_COLUMNS.values()], rows))
    if reference:
        items.append(Table("Beside the published ones", headline.header, headline.rows))
    text = "Errors are of the true value, not of the sensor's reading. IAE and ISE count days."
    return Score(indices, headline, [Section("Control loops", text, items)])


def _indices(loop: Loop, run: Run, window: slice) -> dict[str, float]:
    e = (run[loop.setpoint] - run[loop.controlled])[window]
    u = run[loop.manipulated][window]
    changes = np.abs(np.diff(u)) if len(u) > 1 else np.zeros(1)
    values = (
        np.abs(e).sum() * run.step_days,
        np.square(e).sum() * run.step_days,
        e.mean(),
        np.abs(e).max(),
        e.std(),
        u.mean(),
        np.ptp(u),
        changes.max(),
        changes.std(),
    )
    return dict(zip(_COLUMNS, map(float, values), strict=True))


def _charts(name: str, loop: Loop, run: Run, window: slice) -> list[Item]:
    span = (run.time[window.start], run.time[window.stop])
    lines = {loop.controlled: loop.controlled} | (
        {"Reading": loop.measured} if loop.measured else {}
    )
    setpoint = Line("Set point", run.time, run[loop.setpoint], "limit")
    return [
        run.chart(f"{name}: {loop.controlled}", lines, more=[setpoint], shaded=span),
        run.chart(f"{name}: {loop.manipulated}", {"": loop.manipulated}, shaded=span),
    ]
