"""Files in the forms that real plants save, run as a user would."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import flocsim
from fmus.models.asm1 import ASM1
from support import command

FILES = Path(__file__).parents[2] / "cases" / "files"


def with_influent(name, **values):
    changes = {"duration": "1 d"} | values
    return flocsim.run("bsm1-open-loop", influent=FILES / name, warmup=[], set=changes)


def test_a_log_that_starts_earlier_is_read_at_the_influents_dates(tmp_path):
    done = command("run", FILES / "clock.toml", "--out", tmp_path / "out")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Left out the first 2 d" in done.stdout
    table = flocsim.load(tmp_path / "out").timeseries
    assert set(table["reactor5.KLa"]) == {200}
    assert table.columns[-1] == "date"
    assert table["date"].tolist() == list(pd.date_range("2023-04-01", "2023-04-03", freq="15min"))
    plain = flocsim.run(FILES / "clock.toml", set={"reactor5.KLa": 200}).timeseries
    assert table["reactor5.S_O"].to_numpy() == pytest.approx(plain["reactor5.S_O"], rel=1e-4)


def test_one_file_as_influent_and_as_table():
    result = flocsim.run(FILES / "clock_days.toml")
    days = result.timeseries[::96]
    assert days["reactor5.KLa"].tolist() == [50, 100, 150]
    assert days["air.Q"].tolist() == days["influent.Q"].tolist() == [15000, 20000, 25000]
    assert not result.warnings


def test_the_influents_temperature_reaches_every_tank_unless_it_is_set():
    followed = with_influent("temperature.csv", duration="2 d")
    for tank in range(1, 6):
        assert followed.timeseries[f"reactor{tank}.T"][::96].tolist() == [9, 9, 10]
    cold, warm = (with_influent("temperature.csv", **{"parameters.T": T}) for T in (9, 15))
    ammonia = [
        result.timeseries["effluent.S_NH"][:97].to_numpy() for result in (followed, cold, warm)
    ]
    assert ammonia[0] == pytest.approx(ammonia[1], rel=1e-4)
    assert (ammonia[2] < 2).all()
    assert "not used, since the scenario sets T" in " ".join(warm.notes)


def test_a_signal_drives_one_tanks_temperature():
    table = flocsim.run(FILES / "temperature_signal.toml", warmup=[]).timeseries
    assert table["reactor5.T"].to_numpy() == pytest.approx(np.linspace(9, 18, 193))


def test_a_hole_in_a_column_that_nothing_uses():
    result = flocsim.run(FILES / "holes_in_table.toml", warmup=[])
    assert result.timeseries["reactor5.KLa"][::96].tolist() == [80, 90, 85]
    assert "spare" not in " ".join(result.notes + result.warnings)


@pytest.mark.parametrize("values", [{}, {"settler.Qr": 100}])
def test_a_stopped_inflow_runs_through(values):
    result = with_influent("zero_flow.csv", **values)
    assert not result.summary["partial"]
    assert result.timeseries["influent.Q"].min() == 0
    assert result.timeseries["effluent.Q"].min() > -1e-3
    assert "short" in " ".join(result.warnings + result.notes)


def test_laboratory_influent_keeps_its_totals_and_says_how_it_was_split():
    result = with_influent("lab_influent.csv", duration="2 d")
    days = result.timeseries[::96]
    c = {name: days[f"influent.{name}"].to_numpy() for name in (*ASM1.names, "TSS")}
    assert ASM1.measured(c)["COD"] == pytest.approx([400, 380, 420])
    assert c["S_NH"] == pytest.approx([30, 28, 31])
    assert c["TSS"] == pytest.approx([200, 190, 215])
    assert "Split COD, solids, ammonia" in " ".join(result.summary["inputs"][0]["notes"])


def matlab_with_27_columns(folder):
    row = [28, 66, 48, 190, 26, 0, 0, 0, 0, 29, 6.5, 9.8, 7, 198, 18000, 15, *[0] * 10]
    savemat(file := folder / "wide27.mat", {"INFLUENT": np.array([[0, *row], [1, *row]])})
    return file


@pytest.mark.parametrize("name", ["bracket_units.tsv", matlab_with_27_columns])
def test_forms(name, tmp_path):
    result = with_influent(name(tmp_path) if callable(name) else name)
    first = result.timeseries.iloc[0]
    assert (first["influent.Q"], first["influent.S_NH"], first["influent.X_S"]) == (18000, 29, 190)
    assert not result.warnings
