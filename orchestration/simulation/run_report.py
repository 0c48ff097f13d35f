"""The sections of a run's report: its scores', between those that every run has."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fmus.modelling.variable import Pin
from orchestration.report.elements import Diagram, Edge, Item, Node, Note, Section, Table, shown
from orchestration.scenario.components import Component
from orchestration.scenario.sources.signals import Source
from orchestration.scenario.system import System
from orchestration.simulation.scorer import Run, Score

_MOST_DEFAULT_CHARTS, _MOST_LINES, _MOST_LABELS = 24, 16, 2


def run_sections(run: Run, scores: Sequence[Score], summary: Mapping[str, Any]) -> list[Section]:
    scored = [section for score in scores for section in score.sections]
    first = scored.pop(0) if scored else Section("Summary")
    notes = [Note(text, is_warning=True) for text in summary["warnings"]]
    if summary["partial"]:
        reason = summary["failure"] or "The run was scored before its end."
        notes.insert(0, Note(f"This result is partial. {reason}", is_warning=True))
    sections = [
        replace(first, items=[*notes, *first.items]),
        Section("Layout", items=_diagrams(run.system)),
        *scored,
        Section("Charts", items=_charts(run, is_scored=bool(scores))),
        Section("This run", items=_facts(run.system, summary)),
    ]
    return [section for section in sections if section.items or section.text]


def _diagrams(system: System) -> list[Item]:
    water = [Edge(p.source.component, p.target.component, p.source.variable) for p in system.pipes]
    piped = {(edge.source, edge.target) for edge in water}
    used = {pipe.source for pipe in system.pipes}
    drains = {
        str(outlet): outlet
        for name, component in system.components.items()
        for port in component.ports("output")
        if water and port and (outlet := Pin(name, port)) not in used
    }
    water += [Edge(outlet.component, name) for name, outlet in drains.items()]
    signals: dict[tuple[str, str], list[str]] = {}
    for source, target, *_ in system.links:
        writer = system.components[source.component]
        is_sensor_noise = writer.is_implicit and isinstance(writer.body, Source)
        if (source.component, target.component) not in piped and not is_sensor_noise:
            label = next((v for v in (source.variable, target.variable) if v not in ("y", "u")), "")
            signals.setdefault((source.component, target.component), []).append(label)
    wires = [Edge(*ends, _label(names)) for ends, names in signals.items()]

    def diagram(title: str, edges: list[Edge]) -> Diagram:
        names = {name for edge in edges for name in (edge.source, edge.target)}
        nodes = [_node(system, c) for name, c in system.components.items() if name in names]
        nodes += [Node(name, "leaves the plant", "source") for name in drains if name in names]
        return Diagram(title, nodes, edges)

    groups = [("Water", water)]
    groups += [("" if n else "Signals", group) for n, group in enumerate(_connected(wires))]
    return [diagram(title, edges) for title, edges in groups if edges]


def _label(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_LABELS else f"{len(names)} signals"


def _connected(edges: list[Edge]) -> list[list[Edge]]:
    groups: list[list[Edge]] = []
    for edge in edges:
        ends = {edge.source, edge.target}
        touching = [g for g in groups if any(ends & {e.source, e.target} for e in g)]
        groups = [group for group in groups if group not in touching]
        groups.append([*(e for group in touching for e in group), edge])
    return groups


def _node(system: System, component: Component) -> Node:
    name = component.name
    if component.is_implicit:
        return Node(name, style="junction")
    size = next((key for key in ("V", "A") if key in component.names("parameter")), None)
    if size and component.ports("input"):
        pin = Pin(name, size)
        return Node(name, f"{shown(system.value(pin))} {system.variable(pin).unit}")
    if isinstance(component.body, Source):
        return Node(name, component.kind, "source")
    return Node(name, component.kind, "unit" if component.ports("input") else "signal")


def _charts(run: Run, is_scored: bool) -> list[Item]:
    system = run.system
    wanted = {
        chart.title: [str(pin) for pattern in chart.lines for pin in system.matching(pattern)]
        for chart in system.settings.charts
    }
    if wanted or is_scored:
        return [run.chart(title, {name: name for name in names}) for title, names in wanted.items()]
    by_unit: dict[tuple[str, str], dict[str, str]] = {}
    for name in run.timeseries.columns[1:]:
        pin = system.pin(name)
        lines = by_unit.setdefault((pin.component, system.variable(pin).unit), {})
        if len(lines) < _MOST_LINES:
            lines[pin.variable] = name
    return [
        run.chart(owner if len(lines) > 1 else next(iter(lines.values())), lines)
        for (owner, _), lines in list(by_unit.items())[:_MOST_DEFAULT_CHARTS]
    ]


def _facts(system: System, summary: Mapping[str, Any]) -> list[Item]:
    master = summary["master"]
    error = f"{master['error_estimate']:.2g} in {master['error_estimate_in']}"
    facts = [
        ("Method", "Continuous models fused into one FMU" if summary["fused"] else "Co-simulation"),
        ("Grid", f"{summary['rows'] - 1} steps of {summary['step']}"),
        ("Warm-up", summary["warmup"] if system.timeline.start else "none"),
        ("Exchanges", f"{master['substeps']}, and {master['repeated_substeps']} repeated"),
        ("Tolerance", f"{master['tolerance']:g}, relative"),
        ("Largest coupling error", error if master["error_estimate_in"] else "none"),
        ("Seed", str(summary["seed"])),
        ("Versions", ", ".join(f"{name} {v}" for name, v in summary["versions"].items())),
    ]
    inputs = [
        (i["component"], i["role"], i["label"], " ".join(i["notes"]), i["sha256"][:12])
        for i in summary["inputs"]
    ]
    components = [(c.name, c.kind, c.description) for c in system.components.values()]
    tables = [
        Table("Settings and effort", ("", ""), facts),
        Table("Inputs", ("Component", "Role", "Source", "As read", "SHA-256"), inputs),
        Table("Components", ("Name", "Kind", "Description"), components, is_folded=True),
    ]
    return [table for table in tables if table.rows]
