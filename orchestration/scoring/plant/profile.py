"""The report's view into the plant: tank by tank, and the settlers."""

from dataclasses import replace

import numpy as np

from orchestration.report.elements import Chart, Item, Line, Table
from orchestration.scoring.plant.indices import reader
from orchestration.scoring.plant.meanings import labels
from orchestration.scoring.plant.parts import Parts
from orchestration.simulation.scorer import Run


def tank_by_tank(parts: Parts, run: Run, window: slice) -> list[Item]:
    """Means over the scored time, in the order in which the water passes."""
    if not parts.reactors:
        return []
    read, label = reader(run), labels(parts.biology)

    def means(variable: str) -> list[float | None]:
        return [
            float(np.mean(read(f"{tank}.{variable}")[window]))
            if variable in run.system.components[tank].variables
            else None
            for tank in parts.reactors
        ]

    columns = {"V": "Volume, m3", "KLa": "KLa, 1/d"}
    columns |= {name: label[name] for name in parts.solutes}
    columns |= {"TSS": "Solids", "OUR": "Oxygen uptake, per day"}
    # To the thousandth, as a trace of oxygen is no more than none.
    cells = ([mean and round(mean, 3) for mean in means(name)] for name in columns)
    rows = list(zip(parts.reactors, *cells, strict=True))
    lines = [Line(label[n], parts.reactors, np.array(means(n)), "marked") for n in parts.solutes]
    return [
        Table("Means over the scored time, g/m3", ["Tank", *columns.values()], rows, digits=3),
        Chart("Along the tanks", "", "g/m3", lines),
    ]


def over_time(parts: Parts, run: Run, span: tuple[float, float]) -> list[Item]:
    titles = {name: labels(parts.biology)[name] for name in (*parts.solutes, "TSS")}
    titles |= {"OUR": "Oxygen uptake", "KLa": "KLa"}
    charts = _each(run, parts.reactors, titles)
    for name in parts.settlers:
        pins = run.system.matching(f"{name}.TSS_*")
        layers = {pin.variable.removeprefix("TSS_"): str(pin) for pin in pins}
        title = f"Solids in each layer of {name} (1 is the top)"
        charts.append(run.chart(title, layers, log_y=True))
    charts += _each(
        run, parts.settlers, {"blanket": "Sludge blanket", "solids": "Solids in the settler"}
    )
    return [replace(chart, shaded=span) for chart in charts]


def _each(run: Run, units: list[str], titles: dict[str, str]) -> list[Chart]:
    """A chart for each variable, with a line for each unit that has it."""
    components = run.system.components
    return [
        run.chart(title, lines)
        for name, title in titles.items()
        if (lines := {u: f"{u}.{name}" for u in units if name in components[u].variables})
    ]
