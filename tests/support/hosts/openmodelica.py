"""Scripts for the OpenModelica compiler, and the results that it writes."""

import re
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

needs_omc = pytest.mark.skipif(not shutil.which("omc"), reason="needs OpenModelica's omc on PATH")


@cache
def has_standard_library():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "find.mos").write_text("getAvailableLibraries();")
        done = subprocess.run(["omc", "find.mos"], cwd=folder, capture_output=True, text=True)
    return '"Modelica"' in done.stdout


def run_script(script):
    """Fails on any error or warning."""
    if not has_standard_library():
        pytest.skip("needs the Modelica Standard Library: installPackage(Modelica) in omc")
    done = subprocess.run(["omc", script.name], cwd=script.parent, capture_output=True, text=True)
    said = done.stdout + done.stderr
    assert "The simulation finished successfully" in said, said
    assert not re.search("error|warning|^false", said, re.IGNORECASE | re.MULTILINE), said


def read_result(file, names):
    """By the time, with the last of the rows that an event has."""
    data = loadmat(file, chars_as_strings=False)
    known = ["".join(letters).rstrip("\0 ") for letters in data["name"].T]
    columns = {}
    for name in names:
        table, row = data["dataInfo"][:2, known.index(name)]
        values = np.sign(row) * data[f"data_{table}"][abs(row) - 1]
        columns[name] = values if table == 2 else values[0]
    return pd.DataFrame(columns, index=data["data_2"][0].round(3)).groupby(level=0).last()
