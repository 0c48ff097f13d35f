"""The energy balance, the sludge line and the digester, as tables and charts."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fmus.modelling.variable import Pin
from orchestration.report.elements import Cell, Chart, Figures, Item, Line, Section, Table, shown
from orchestration.scoring.published import published
from orchestration.scoring.whole_plant.indices import (
    ADDED,
    ELECTRICITY_FROM_METHANE,
    HEAT_FROM_METHANE,
    cost_terms,
    solids_load,
)
from orchestration.scoring.whole_plant.sludge_line import SludgeLine, at
from orchestration.simulation.scorer import Run

Indices = Mapping[str, float]
_SOUR = 6.5  # pH: ADM1's acetate users work at half their rate
_CHARTS = {"CH4": "Methane", "pH": "pH", "VFA": "Volatile fatty acids", "S_nh3": "Free ammonia"}


def with_gas(headline: Table, indices: Indices, run: Run, window: int) -> Table:
    gas = _gas_table(("MP", "HE"), indices, run, window)
    return replace(headline, rows=[*headline.rows, *gas.rows])


def warnings(line: SludgeLine, run: Run) -> list[str]:
    found = []
    for name in line.digesters:
        pH, unit = run[f"{name}.pH"], run.system.settings.time_unit
        if (sour := pH < _SOUR).any():
            found.append(
                f"{name} sours: its pH is under {_SOUR} from {shown(run.time[sour.argmax()])} "
                f"{unit}, and falls to {pH.min():.2f}. It has "
                f"{'not recovered' if sour[-1] else 'recovered'} by the end."
            )
            if not np.all(run.value(Pin(name, "neutral_feed"))):
                found[-1] += (
                    " BSM2's interface counts the feed's alkalinity as acid; to study a sour "
                    f"digester, set {name}.neutral_feed = 1."
                )
    return found


def sections(line: SludgeLine, indices: Indices, run: Run, window: int) -> list[Section]:
    rows = run.last(window)
    found = [_energy(indices), Section("Sludge line", items=[_streams(line, run, rows)])]
    if line.digesters:
        span = (float(run.time[rows.start]), float(run.time[rows.stop]))
        charts = [
            run.chart(title, {d: f"{d}.{name}" for d in line.digesters}, shaded=span)
            for name, title in _CHARTS.items()
        ]
        gas = _gas_table(tuple(ADDED), indices, run, window)
        found.append(Section("Digester and gas", items=[gas, *charts]))
    return found


def _energy(i: Indices) -> Section:
    used, made = i["AE"] + i["PE"] + i["ME"], ELECTRICITY_FROM_METHANE * i["MP"]
    heat = HEAT_FROM_METHANE * i["MP"]
    terms = cost_terms(i)
    bars = Line("OCI", list(terms), list(terms.values()), "bars", [*map(shown, terms.values())])
    items: list[Item] = [
        Figures(
            [
                ("Electricity used", used, "kWh/d, for air, pumps and mixers"),
                ("Electricity from gas", made, f"kWh/d, {_percent(made, used)} of that used"),
                ("Heat used", i["HE"], "kWh/d, to warm the digester's feed"),
                ("Heat from gas", heat, f"kWh/d, {_percent(heat, i['HE'])} of that used"),
            ]
        ),
        Chart("What the overall cost is made of", "", "OCI", [bars]),
    ]
    text = (
        f"As in BSM2, a kg of methane gives {ELECTRICITY_FROM_METHANE} kWh of electricity and "
        f"{HEAT_FROM_METHANE} of heat."
    )
    return Section("Energy balance", text, items)


def _percent(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if whole > 0 else "none"


def _streams(line: SludgeLine, run: Run, window: slice) -> Table:
    goes_to = {pipe.source: pipe.target.component for pipe in run.system.pipes}
    rows: list[list[Cell]] = []
    for port in line.streams:
        Q, load = float(np.mean(run[at(port, "Q")][window])), solids_load(port, run, window)
        target = goes_to.get(port, "disposal")
        if target in run.system.components and run.system.components[target].is_implicit:
            target = next(to for source, to in goes_to.items() if source.component == target)
        rows.append([str(port).rstrip("."), target, Q, load / Q if Q else math.nan, load])
    header = ("Sludge", "Goes to", "Flow, m3/d", "Solids, kg/m3", "Solids, kg/d")
    return Table("Means over the scored time", header, rows)


def _gas_table(names: tuple[str, ...], indices: Indices, run: Run, window: int) -> Table:
    reference = published(run.system, window)
    header = ["Index", "Meaning", "Unit", "Value", *(["Published"] if reference else [])]
    rows = [
        [name, *ADDED[name], indices[name], *([reference.figures.get(name)] if reference else [])]
        for name in names
    ]
    return Table("", header, rows)
