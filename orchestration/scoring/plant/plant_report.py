"""The plant's indices, effluent, tanks and settlers, as tables and charts."""

from collections.abc import Iterable, Mapping

from fmus.models.biologies import BIOLOGIES
from orchestration.report.elements import Chart, Figures, Item, Line, Note, Section, Table, shown
from orchestration.scoring.plant.indices import discharge, raw_wastewater
from orchestration.scoring.plant.parts import Parts, Settings
from orchestration.scoring.published import Published, published
from orchestration.simulation.scorer import Run

_NAMES = {
    **{b.ammonia: "Ammonia" for b in BIOLOGIES.values()},
    **{b.nitrate: "Nitrate" for b in BIOLOGIES.values()},
    **{b.oxygen: "Oxygen" for b in BIOLOGIES.values()},
    "TKN": "Kjeldahl nitrogen",
    "TN": "Total nitrogen",
    "TSS": "Suspended solids",
    "COD": "COD",
    "BOD5": "BOD5",
}
_PERFORMANCE = {
    "EQ": ("Effluent quality", "kg/d"),
    "IQ": ("Influent quality", "kg/d"),
    "OCI": ("Overall cost", ""),
    "AE": ("Aeration energy", "kWh/d"),
    "PE": ("Pumping energy", "kWh/d"),
    "ME": ("Mixing energy", "kWh/d"),
    "EC": ("Carbon dosed", "kg COD/d"),
    "SP_disposal": ("Sludge for disposal", "kg/d"),
    "SP_total": ("Sludge in all", "kg/d"),
    "sludge_age_solids": ("Sludge age by solids", "d"),
    "sludge_age_biomass": ("Sludge age by biomass", "d"),
    "F_M": ("Food to microorganisms", "kg BOD5/(kg.d)"),
    "capacity_gain_percent": ("Capacity gain", "%"),
}
_MEANINGS = {
    **_PERFORMANCE,
    **{f"{name}_2002": _PERFORMANCE[name] for name in ("EQ", "IQ", "AE", "PE")},
    **{f"mean_{name}": (f"{label}, mean", "g/m3") for name, label in _NAMES.items()},
    **{
        f"violation_percent_{n}": (f"{label} over limit", "% of time")
        for n, label in _NAMES.items()
    },
}
_MAIN = ("EQ", "OCI", "AE", "PE", "SP_disposal", "mean_S_NH", "mean_TN")
_VIOLATIONS = ("violation_percent_S_NH", "violation_percent_TN")


def headline(settings: Settings, indices: Mapping[str, float], run: Run) -> Table:
    reference = published(run.system, settings.window)
    names = (*_MAIN, *_VIOLATIONS, "capacity_gain_percent")
    return _table(reference.remark if reference else "", names, indices, reference)


def sections(
    parts: Parts, settings: Settings, indices: Mapping[str, float], run: Run
) -> list[Section]:
    reference, window = published(run.system, settings.window), run.last(settings.window)
    span = (float(run.time[window.start]), float(run.time[window.stop]))
    scored = f"{shown(span[0])} to {shown(span[1])} {run.system.settings.time_unit}"
    weather = "; ".join(
        record.label
        for name in parts.influents
        for record in getattr(run.system.components[name].body, "provenance", ())
        if record.role == "influent"
    ) or ", ".join(parts.influents)
    return [
        Section(
            "Summary",
            f"Influent: {weather}. Indices cover {scored}, which the charts shade.",
            [_figures(indices, reference), *([Note(reference.remark)] if reference else [])],
        ),
        Section("Effluent", items=_effluent(parts, settings, run, span)),
        Section("Tanks and settler", items=_profiles(parts, run, span)),
        Section("Indices", items=_tables(settings, indices, reference)),
    ]


def _figures(indices: Mapping[str, float], reference: Published | None) -> Figures:
    def remark(name: str) -> str:
        known = reference and f"published {shown(reference.figures[name])}"
        return ", ".join(text for text in (_MEANINGS[name][1], known) if text)

    names = ("EQ", "OCI", "AE", *_VIOLATIONS)
    return Figures([(_MEANINGS[name][0], indices[name], remark(name)) for name in names])


def _table(
    caption: str, names: Iterable[str], indices: Mapping[str, float], reference: Published | None
) -> Table:
    header = ["Index", "Meaning", "Unit", "Value", *(["Published"] if reference else [])]
    rows = [
        [
            name,
            *_MEANINGS[name],
            indices[name],
            *([reference.figures.get(name)] if reference else []),
        ]
        for name in names
        if name in indices
    ]
    return Table(caption, header, rows)


def _tables(
    settings: Settings, indices: Mapping[str, float], reference: Published | None
) -> list[Item]:
    columns = {
        "mean": "Mean",
        "p95": "95th percentile",
        "violation_percent": "Time over, %",
        "violation_count": "Times over",
    }
    compared = ("mean", "p95", "violation_percent") if reference else ()
    figures = reference.figures if reference else {}
    header, rows = ["", "Limit"], [[_NAMES[name], limit] for name, limit in settings.limits]
    for prefix, title in columns.items():
        header += [title, *(["Published"] if prefix in compared else [])]
        for row, (name, _) in zip(rows, settings.limits, strict=True):
            index = f"{prefix}_{name}"
            row += [indices[index], *([figures.get(index)] if prefix in compared else [])]
    means = [(n.removeprefix("mean_"), v) for n, v in indices.items() if n.startswith("mean_")]
    older = [name for name in indices if name.endswith("_2002")]
    return [
        _table("Performance", _PERFORMANCE, indices, reference),
        Table("Effluent against its limits, g/m3", header, rows),
        _table("By the definitions of 2002", older, indices, None),
        Table("Effluent means, weighted by flow", ("Variable", "Mean"), means, is_folded=True),
    ]


def _effluent(parts: Parts, settings: Settings, run: Run, span: tuple[float, float]) -> list[Item]:
    time, x_label = run.time, f"Time, {run.system.settings.time_unit}"
    effluent, influent = discharge(parts, run), raw_wastewater(parts, run)
    charts: list[Item] = []
    for name, limit in settings.limits:
        lines = [
            Line("Effluent", time, effluent[name]),
            Line("Limit", time[[0, -1]], [limit] * 2, "limit"),
        ]
        charts.append(Chart(_NAMES[name], x_label, "g/m3", lines, shaded=span))
    flows = [Line("Effluent", time, effluent["Q"]), Line("Influent", time, influent["Q"])]
    return [*charts, Chart("Flow", x_label, "m3/d", flows, shaded=span)]


def _profiles(parts: Parts, run: Run, span: tuple[float, float]) -> list[Item]:
    tanks = [
        run.chart(_NAMES[name], {tank: f"{tank}.{name}" for tank in parts.reactors}, shaded=span)
        for name in (parts.biology.ammonia, parts.biology.nitrate, parts.biology.oxygen, "TSS")
        if parts.reactors
    ]
    settlers = []
    for name in parts.settlers:
        pins = run.system.matching(f"{name}.TSS_*")
        layers = {pin.variable.removeprefix("TSS_"): str(pin) for pin in pins}
        title = f"Solids in each layer of {name} (1 is the top)"
        settlers.append(run.chart(title, layers, log_y=True, shaded=span))
        settlers.append(run.chart(f"Solids held in {name}", {name: f"{name}.solids"}, shaded=span))
    return [*tanks, *settlers]
