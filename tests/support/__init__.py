"""Helpers that tests in several folders share."""

import csv
import subprocess
import sys
import textwrap

import numpy as np

import flocsim

QUICK = {"warmup": [], "set": {"duration": "1 d"}}


def write_scenario(folder, text, name="plant.toml"):
    (folder / name).write_text(textwrap.dedent(text), encoding="utf-8")
    return folder / name


def run_text(folder, text, **arguments):
    return flocsim.run(write_scenario(folder, text), **arguments)


def command(*arguments, cwd=None):
    """Runs `flocsim` in a process of its own."""
    line = [sys.executable, "-m", "flocsim", *map(str, arguments)]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, encoding="utf-8")


def published_table(reference_data, table, column):
    with (reference_data / "bsm1_published.csv").open(encoding="utf-8") as file:
        rows = [r for r in csv.DictReader(file) if (r["table"], r["column"]) == (table, column)]
    assert rows, f"no {table}/{column} in the reference data"
    return {row["row"]: float(row["value"]) for row in rows}


def official(reference_data, weather):
    return reference_data / "influent" / "simulink" / f"{weather}influent.mat"


def largest_tank_error(result, exact):
    columns = [f"reactor{n}.{name}" for n in range(1, 6) for name in ("S_NH", "S_NO", "S_O")]
    return np.abs(result.timeseries[columns] - exact.timeseries[columns]).max(axis=None)
