from datetime import datetime

import numpy as np
import pytest

from fmus.errors import InputError
from orchestration.tables.log import to_log
from orchestration.tables.reader import read_table


def test_rows_are_sorted_and_gaps_and_faults_are_found(tmp_path):
    path = tmp_path / "log.csv"
    rows = ["2,20,0,?", "0,0,0,?", "1,Bad,0,?", "2,99,0,?", "7,70,0,?", "8,<0.5,0,?", ",5,0,?"]
    path.write_text("\n".join(["time [min],y,dead,off", *rows]), encoding="utf-8")
    table = read_table(path)

    log = to_log(table, ["Y", 3])

    assert log.names == ("y", "dead")
    assert log.time.tolist() == [0, 60, 120, 420, 480]
    np.testing.assert_array_equal(log.values[:, 0], [0, np.nan, 20, 70, np.nan])
    assert log.follows.tolist() == [False, True, True, False, True]
    assert log.notes[-2:] == (
        "Sorted the rows by time.",
        "Rows are 1 min apart. Gaps: 1, of up to 5 min.",
    )
    assert log.warnings == (
        "Left out 1 of 7 rows, which have no time.",
        "Left out 1 of 7 rows, which repeat an earlier time.",
        "'y' is missing in 2 of 5 rows.",
        "'dead' is 0 throughout: a dead sensor or a constant.",
    )
    with pytest.raises(InputError, match="'off' holds no numbers"):
        to_log(table, ["off"])
    with pytest.raises(InputError, match="column 1 is the time"):
        to_log(table, [1])


def test_uci_plant_gives_its_published_statistics(reference_data):
    table = read_table(reference_data / "measured/water-treatment.data")
    log = to_log(table, [2, 6, 26])
    assert len(log.time) == 527
    assert table.time.origin == datetime(1990, 1, 1)
    assert np.nanmin(log.values[:, 1:], axis=0).tolist() == [81, 9]
    assert np.nanmax(log.values, axis=0).tolist() == [60081, 941, 350]
    assert np.nanmean(log.values[:, 0]) == pytest.approx(37226.56, abs=0.01)


def test_scada_export(reference_data):
    log = to_log(
        read_table(reference_data / "measured/scada_201301.txt"), ["TSS_line1", "Flow_total"]
    )
    assert (len(log.time), log.step, log.follows[1:].all()) == (8640, 300, True)
    assert log.values[0].tolist() == [0, 6965.193848]
    assert any("'TSS_line1' is 0 throughout" in warning for warning in log.warnings)


def test_quoted_dates_trailing_commas_and_noise(reference_data):
    inflow = to_log(read_table(reference_data / "measured/dhi_inflow.csv"), ["flow"])
    assert (inflow.step, inflow.values[0, 0], inflow.values[-1, 0]) == (3600, 1338.9375, 1708.18)
    tanks = to_log(read_table(reference_data / "measured/cascaded_tanks.csv"), ["uEst", "yVal"])
    assert (tanks.values.shape, tanks.timed) == ((1024, 2), False)
    noise = read_table(reference_data / "sensor_noise.csv")
    assert (np.diff(noise.seconds()) == 60).all()
    assert noise.complete("noise1_SO5").std() == pytest.approx(1, abs=0.02)
