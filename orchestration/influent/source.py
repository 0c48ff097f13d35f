"""The influent that a name or a path stands for."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Unpack

import numpy as np

from fmus.errors import InputError, suggest
from orchestration.influent.from_file import read_influent
from orchestration.influent.official import iwa_dry_file
from orchestration.influent.series import BENCHMARK_DAYS, CONSTANT, Influent
from orchestration.influent.weather import WEATHERS, weather_series
from orchestration.tables.reader import TableOptions

NAMED_SOURCES = (*WEATHERS, "constant", "iwa-dry")


def load_influent(
    source: str | Path,
    *,
    columns: Mapping[str, str | int] | None = None,
    **options: Unpack[TableOptions],
) -> Influent:
    """One of NAMED_SOURCES, or a file. A `Path` is always a file.

    `columns` maps `time`, `Q` or a component to the heading or the number of its column. It and
    the options describe a user's file, so the named sources ignore them.
    """
    if source in WEATHERS:
        weather = str(source)
        label = f"built-in {weather} weather (an approximation of the benchmark's)"
        return _built_in(*weather_series(weather), label, weather)
    if source == "constant":
        values = {name: np.full(2, value) for name, value in CONSTANT.items()}
        return _built_in(np.array([0.0, BENCHMARK_DAYS]), values, "constant influent", None)
    if source == "iwa-dry":
        return read_influent(iwa_dry_file(), {}, {})
    if isinstance(source, str) and not set(source) & set("./\\") and not Path(source).exists():
        raise InputError(
            f"the influent '{source}' is neither built in nor a file. "
            + suggest(source, NAMED_SOURCES)
        )
    return read_influent(Path(source), columns or {}, options)


def _built_in(
    time_d: np.ndarray, columns: dict[str, np.ndarray], label: str, weather: str | None
) -> Influent:
    # Single precision, so that the hash does not follow the last digit of a machine's exp.
    content = np.array([time_d, *columns.values()], dtype="<f4").tobytes()
    return Influent(time_d, columns, label, weather, False, hashlib.sha256(content).hexdigest())
