"""The influent that a name or a path stands for."""

import hashlib
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Unpack

import numpy as np

from fmus.benchmark.official import BENCHMARK_DAYS, iwa_dry_file
from fmus.benchmark.weather import WEATHERS, weather_series
from fmus.errors import InputError, suggest
from fmus.models.biologies import DEFAULT_BIOLOGY
from fmus.models.biology import Biology
from orchestration.scenario.influent.from_file import read_influent
from orchestration.scenario.influent.series import Weather
from orchestration.tables.options import TableOptions

NAMED_SOURCES = (*WEATHERS, "constant", "iwa-dry")


def load_influent(
    source: str | Path | Sequence[Path],
    biology: Biology = DEFAULT_BIOLOGY,
    *,
    columns: Mapping[str, str | int] | None = None,
    held: Collection[str] = (),
    **options: Unpack[TableOptions],
) -> Weather:
    """One of NAMED_SOURCES, or files. A `Path` is always a file.

    `columns` maps `time`, `Q` or a component to the heading or the number of its column. It and
    the options describe a user's file, so the named sources ignore them. What is `held` constant
    needs no column.
    """
    if source in (*WEATHERS, "constant"):
        return _built_in(str(source), biology)
    if source == "iwa-dry":
        return read_influent([iwa_dry_file()], {}, (), {}, biology)
    if isinstance(source, str) and not set(source) & set("./\\") and not Path(source).exists():
        raise InputError(
            f"the influent '{source}' is neither built in nor a file. "
            + suggest(source, NAMED_SOURCES)
        )
    paths = [Path(source)] if isinstance(source, str | Path) else source
    return read_influent(paths, columns or {}, held, options, biology)


def _built_in(name: str, biology: Biology) -> Weather:
    if weather := (name if name in WEATHERS else None):
        label = f"built-in {weather} weather (an approximation of the benchmark's)"
        time_d, columns = weather_series(weather)
    else:
        label, time_d = "constant influent", np.array([0.0, BENCHMARK_DAYS])
        columns = {name: np.full(2, value) for name, value in biology.influent.items()}
    # Single precision, so that the hash does not follow the last digit of a machine's exp.
    content = np.array([time_d, *columns.values()], dtype="<f4").tobytes()
    return Weather(time_d, columns, label, weather, False, hashlib.sha256(content).hexdigest())
