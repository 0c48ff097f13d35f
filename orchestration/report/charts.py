"""A chart as the data that plotly.js draws."""

import base64
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from orchestration.report.elements import Chart, Line

_MOST_POINTS = 3000  # a line; more cannot be seen, and only slow the page
_COLOURS = (
    "#1f6fb2",
    "#e07b00",
    "#2a9d6f",
    "#b5468f",
    "#6f5bd0",
    "#8a6d3b",
    "#17a5c4",
    "#6b7280",
    "#9aa800",
    "#111827",
)
_LIMIT_COLOUR = "#c62828"


def figure(chart: Chart) -> dict[str, Any]:
    def axis(label: str) -> dict[str, Any]:
        title = {"text": _as_text(label), "standoff": 6}
        return {"title": title, "gridcolor": "#e8ebef", "zeroline": False, "automargin": True}

    layout: dict[str, Any] = {
        "xaxis": axis(chart.x_label),
        "yaxis": axis(chart.y_label) | {"type": "log" if chart.log_y else "linear"},
        "colorway": _COLOURS,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#39424e"},
        "margin": {"l": 56, "r": 30, "t": 8, "b": 40},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "modebar": {"orientation": "v", "bgcolor": "rgba(0,0,0,0)"},
        "showlegend": len(chart.lines) > 1,
        "hovermode": "closest" if any(line.style == "points" for line in chart.lines) else "x",
    }
    if chart.shaded:
        x0, x1 = map(float, chart.shaded)
        span = {"type": "rect", "x0": x0, "x1": x1, "yref": "paper", "y0": 0, "y1": 1}
        look = {"fillcolor": "rgba(31,111,178,0.06)", "line": {"width": 0}, "layer": "below"}
        layout["shapes"] = [span | look]
    return {"data": [_trace(line) for line in chart.lines], "layout": layout}


def thinned(x: NDArray[Any], y: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Keeps the lowest and the highest point of each stretch, so that no peak is lost."""
    if len(y) <= _MOST_POINTS:
        return x, y
    width = -(-2 * len(y) // _MOST_POINTS)
    stretches = np.pad(y, (0, -len(y) % width), "edge").reshape(-1, width)
    starts = np.arange(len(stretches)) * width
    ends = [starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1), [0, len(y) - 1]]
    kept = np.unique(np.minimum(np.concatenate(ends), len(y) - 1))
    return x[kept], y[kept]


def _trace(line: Line) -> dict[str, Any]:
    x, y = np.asarray(line.x), np.asarray(line.y, float)
    if line.style != "points":
        x, y = thinned(x, y)
    looks: dict[str, dict[str, Any]] = {
        "solid": {"line": {"width": 1.4}},
        "dashed": {"line": {"width": 1.4, "dash": "dash"}},
        "steps": {"line": {"width": 1.4, "shape": "hv"}},
        "limit": {"line": {"width": 1.2, "dash": "dot", "color": _LIMIT_COLOUR}},
        "points": {"mode": "markers", "marker": {"size": 5}},
    }
    is_number = x.dtype.kind in "fiu"
    return {
        "name": _as_text(line.name),
        "x": _packed(x) if is_number else [_as_text(str(label)) for label in x],
        "y": _packed(y),
        "mode": "lines",
        "xhoverformat": ".6~g" if is_number else "",
        "yhoverformat": ".5~g",
    } | looks[line.style]


def _packed(values: NDArray[Any]) -> dict[str, str]:
    with np.errstate(over="ignore"):
        single = values.astype("<f4")
    return {"dtype": "f4", "bdata": base64.b64encode(single.tobytes()).decode()}


def _as_text(text: str) -> str:
    """plotly.js reads tags in labels."""
    return escape(text, quote=False)
