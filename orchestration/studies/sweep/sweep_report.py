"""A sweep's table as spreads, trends and the front of effluent quality against cost."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from orchestration.report.elements import Chart, Item, Line, Note, Section, Table

if TYPE_CHECKING:
    import pandas as pd

_USUAL = ("EQ", "OCI", "AE", "PE", "violation_percent_S_NH", "violation_percent_TN")
_MOST_MAIN, _MOST_ROWS, _MOST_KEYS_DRAWN = 6, 500, 8


def main_indices(table: "pd.DataFrame") -> list[str]:
    names = _indices(table)
    return [name for name in _USUAL if name in names] or names[:_MOST_MAIN]


def spreads(table: "pd.DataFrame", names: Sequence[str], is_folded: bool = False) -> Table:
    header = ("Index", "Least", "5%", "Median", "95%", "Most", "Deviation")
    rows = [(n, *table[n].quantile([0, 0.05, 0.5, 0.95, 1]), table[n].std()) for n in names]
    caption = f"Spread of {'every index' if is_folded else 'the main indices'}"
    return Table(f"{caption} over {table['error'].eq('').sum()} runs", header, rows, is_folded)


def front(table: "pd.DataFrame") -> "pd.DataFrame":
    """The runs that no other beats in both EQ and OCI, cheapest first."""
    ordered = table.dropna(subset=["EQ", "OCI"]).sort_values(["OCI", "EQ"])
    return ordered[~(ordered["EQ"] >= ordered["EQ"].cummin().shift())]


def sweep_sections(
    table: "pd.DataFrame", keys: Sequence[str], warnings: Sequence[str]
) -> list[Section]:
    main, failed = main_indices(table), table[table["error"] != ""]
    notes: list[Item] = [Note(text, is_warning=True) for text in warnings]
    tables = [spreads(table, main), spreads(table, _indices(table), is_folded=True)]
    sections = [Section("Spreads", items=[*notes, *(t for t in tables if t.rows)])]
    if {"EQ", "OCI"} <= set(main):
        best = front(table)
        lines = [
            Line("Runs", table["OCI"], table["EQ"], "points"),
            Line("Front", best["OCI"], best["EQ"]),
        ]
        chart = Chart("Effluent quality against cost", "OCI", "EQ, kg/d", lines)
        text = "No other run beats those on the front in both."
        sections.append(
            Section("Front", text, [chart, _listing("On the front", best, [*keys, *main])])
        )
    charts = [
        Chart(
            f"{name} against {key}",
            key,
            name,
            [Line(name, table[key].tolist(), table[name], "points")],
        )
        for key in keys[:_MOST_KEYS_DRAWN]
        for name in main
    ]
    listings = [_listing("Failed", failed, [*keys, "error"])] if len(failed) else []
    listings.append(_listing("All", table, [*keys, *main]))
    sections += [Section("Trends", items=charts), Section("Runs", items=listings)]
    return [section for section in sections if section.items]


def _indices(table: "pd.DataFrame") -> list[str]:
    return list(table.columns[table.columns.get_loc("error") + 1 :])


def _listing(caption: str, table: "pd.DataFrame", names: Sequence[str]) -> Table:
    cut = f", the first {_MOST_ROWS} of {len(table)}" if len(table) > _MOST_ROWS else ""
    rows = table[["run", *names]].head(_MOST_ROWS).to_numpy(object).tolist()
    return Table(caption + cut, ["run", *names], rows)
