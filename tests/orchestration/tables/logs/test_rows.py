import numpy as np
import pytest

from fmus.errors import InputError
from orchestration.tables.logs.log import read_log
from orchestration.tables.logs.rows import in_rows

nan = np.nan


def rows_of(path, inputs, outputs, *step, **options):
    log = read_log(path)
    return in_rows(
        log, *([log.column(k) for k in side] for side in (inputs, outputs)), *step, **options
    )


@pytest.fixture
def tags(tmp_path):
    """A tall file of signals, each given as its minutes. Each value is its own minute."""

    def written(**minutes):
        rows = [f"{t},{tag},{t}" for tag, times in minutes.items() for t in times]
        (tmp_path / "log.csv").write_text("\n".join(["time [min],tag,value", *rows]), "utf-8")
        return tmp_path / "log.csv"

    return written


def test_rows_are_sorted_and_gaps_and_faults_are_found(tmp_path):
    path = tmp_path / "log.csv"
    lines = ["2,20,0,?", "0,0,0,?", "1,Bad,0,?", "2,99,0,?", "7,70,0,?", "8,<0.5,0,?", ",5,0,?"]
    path.write_text("\n".join(["time [min],y,dead,off", *lines]), encoding="utf-8")

    rows = rows_of(path, [3], ["Y"], sparse=True)

    assert rows.time.tolist() == [0, 60, 120, 420, 480]
    np.testing.assert_array_equal(rows.values[:, 1], [0, nan, 20, 70, nan])
    assert rows.follows.tolist() == [False, True, True, False, True]
    said = " ".join(rows.notes + rows.warnings)
    for remark in (
        "Sorted the rows by time.",
        "Rows are 1 min apart. Gaps: 1, of up to 5 min.",
        "Left out 1 samples of 'y' that have no time.",
        "Left out 1 of 4 samples of 'y', which repeat an earlier time, as in",
        "such as '<0.5', which lie beyond a limit of detection",
        "'y' is missing in 2 of 5 rows.",
        "'dead' is 0 throughout: a dead sensor or a constant.",
    ):
        assert remark in said
    with pytest.raises(InputError, match="'off' holds no numbers"):
        rows_of(path, ["off"], ["y"])
    with pytest.raises(InputError, match="column 1 is the time"):
        rows_of(path, [1], ["y"])


def test_staggered_inputs_are_interpolated_but_not_across_a_gap(tags):
    rows = rows_of(tags(u=[1, 4, 7, 19, 22], y=range(0, 24, 3)), ["u"], ["y"])
    np.testing.assert_array_equal(rows.values[:, 0], [1, 3, 6, nan, nan, nan, 19, 21])
    assert rows.values[:, 1].tolist() == (rows.time / 60).tolist() == list(range(0, 24, 3))
    assert "Interpolated 'u' between its samples in 3 rows." in rows.notes


@pytest.mark.parametrize(("ahead", "means"), [(True, [2, 7, 12]), (False, [0, 3, 8, 12.5])])
def test_fast_inputs_are_averaged_over_the_step_in_which_they_act(tags, ahead, means):
    rows = rows_of(tags(u=range(15), y=[0, 5, 10]), ["u"], ["y"], ahead=ahead)
    assert rows.values[:, 0].tolist() == means


def test_outputs_are_never_made_up(tags):
    path = tags(u=range(0, 9), y=[0, 4.2, 8])
    sparse = rows_of(path, ["u"], ["y"], sparse=True)
    np.testing.assert_array_equal(sparse.values[:, 1], [0, nan, nan, nan, 4.2, nan, nan, nan, 8])
    assert "'y': shifted samples by up to 12 s." in sparse.notes
    thinned = rows_of(path, [], ["u"], 240)
    assert thinned.values[:, 0].tolist() == [0, 4, 8]
    assert "'u': kept 3 of 9 samples." in thinned.notes


def test_signals_of_different_times_are_refused(tags):
    with pytest.raises(InputError, match="'u' ends at 2 min, before 'y' begins at 10 min"):
        rows_of(tags(u=[0, 1, 2], y=[10, 11, 12]), ["u"], ["y"])
    with pytest.raises(InputError, match="longer period, or mask stray rows"):
        rows_of(tags(u=[0.5, 1.5, 2.5, 1e9], y=[0, 1, 2]), ["u"], ["y"])


def test_uci_plant_gives_its_published_statistics(reference_data):
    values = rows_of(reference_data / "measured/water-treatment.data", [2, 6], [26]).values
    assert len(values) == 527
    assert np.nanmin(values[:, 1:], axis=0).tolist() == [81, 9]
    assert np.nanmax(values, axis=0).tolist() == [60081, 941, 350]
    assert np.nanmean(values[:, 0]) == pytest.approx(37226.56, abs=0.01)


def test_scada_export(reference_data):
    rows = rows_of(reference_data / "measured/scada_201301.txt", ["TSS_line1"], ["Flow_total"])
    assert (len(rows.time), rows.step, rows.follows[1:].all()) == (8640, 300, True)
    assert rows.values[0].tolist() == [0, 6965.193848]
    assert any("'TSS_line1' is 0 throughout" in warning for warning in rows.warnings)


def test_quoted_dates_trailing_commas_and_noise(reference_data):
    inflow = read_log(reference_data / "measured/dhi_inflow.csv").signal("flow")
    assert (inflow.step, inflow.values[0], inflow.values[-1]) == (3600, 1338.9375, 1708.18)
    tanks = rows_of(reference_data / "measured/cascaded_tanks.csv", ["uEst"], ["yVal"])
    assert tanks.values.shape == (1024, 2)
    noise = read_log(reference_data / "sensor_noise.csv").signal("noise1_SO5")
    assert (np.diff(noise.seconds) == 60).all()
    assert noise.values.std() == pytest.approx(1, abs=0.02)
