"""Files in the forms of real plants', fitted as they were saved."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flocsim
from flocsim import InputError
from support.systems import INPUTS, OUTPUTS, saturating

CASES = Path(__file__).parents[2] / "cases" / "files"
QUICK = {"search": False, "epochs": 1}
SOFT = {"past_outputs": 0, "past_errors": 0}
HOUR, DAY = 3600, 86400


def log(rows=240, seed=0):
    samples = saturating(rows, seed)
    times = pd.date_range("2024-03-01", periods=rows, freq="15min", name="time")
    return pd.DataFrame(np.hstack([samples.u, samples.y]), times, INPUTS + OUTPUTS)


@pytest.mark.parametrize(
    ("file", "inputs", "output", "options", "period", "last_time"),
    [
        ("staggered.csv", "air", "ammonia", {}, 60, "2023-01-01 00:39"),
        ("staggered.csv", "air", "ammonia", {"period": "1 min"}, 60, "2023-01-01 00:39"),
        ("year_month_day.csv", "flow", "TN", {}, DAY, "2023-03-24"),
        ("text_dates.xlsx", "flow", "ammonia", {"date_order": "mdy"}, DAY, "2023-06-09"),
        ("serial_dates.csv", "air", "ammonia", {}, 6 * HOUR, "2023-10-10 18:00"),
        ("three_decimals.tsv", "pH", "COD", {"decimal": "."}, HOUR, "2023-01-02 15:00"),
        ("sideways.csv", "flow,COD_in", "COD_out", {}, DAY, "2023-02-09"),
        ("gbk.csv", "流量", "氨氮", {}, HOUR, "2023-01-02 15:00"),
    ],
)
def test_dated_forms(file, inputs, output, options, period, last_time):
    result = flocsim.identify(CASES / file, inputs, output, **options, **QUICK)
    assert result.model.period == period
    assert result.predictions.dropna(subset=output)["time"].max() == pd.Timestamp(last_time)
    assert result.indices[output]["test_rows"] >= 6


def test_an_ambiguous_decimal_mark_is_refused():
    with pytest.raises(InputError, match=r"'7\.146' under 'pH' is ambiguous.*Set decimal"):
        flocsim.identify(CASES / "three_decimals.tsv", "pH", "COD")


def test_a_coloured_cell_far_away_does_no_harm():
    index = flocsim.identify(CASES / "styled.xlsx", outputs=2, **QUICK).indices["u"]
    assert index["training_rows"] + index["test_rows"] == 48


def test_a_tall_table_gives_a_column_for_each_analyte():
    result = flocsim.identify(CASES / "tall.csv", outputs="Result", **QUICK)
    wide = pd.read_csv(CASES / "tall.csv").pivot(index="Date", columns="Analyte", values="Result")
    expected = flocsim.identify(wide, outputs="ammonia,flow", **QUICK).indices
    assert result.indices == {
        name: pytest.approx(index, nan_ok=True) for name, index in expected.items()
    }


def test_files_are_joined_by_time():
    whole = log()
    parts = [whole[INPUTS][100:], whole[["oxygen"]][::-1], whole[INPUTS][:100]]
    joined, single = (flocsim.identify(data, INPUTS, "oxygen", **QUICK) for data in (parts, whole))
    assert joined.indices == single.indices


def test_sparse_samples_are_all_fitted():
    static = SOFT | {"past_inputs": 1, "delay": 0}
    index = flocsim.identify(CASES / "sparse_lab.csv", "flow", "COD", set=static, **QUICK).indices[
        "COD"
    ]
    flow, COD = pd.read_csv(CASES / "sparse_lab.csv").dropna()[["flow", "COD"]].to_numpy().T
    cut = index["training_rows"]
    line = np.polyval(np.polyfit(flow[:cut], COD[:cut], 1), flow[cut:])
    assert cut + index["test_rows"] == 38
    assert index["one_step_arx"] == pytest.approx(np.sqrt(np.mean((line - COD[cut:]) ** 2)))
    assert index["one_step_last"] == pytest.approx(np.sqrt(np.mean(np.diff(COD[cut - 1 :]) ** 2)))


def test_irregular_samples_are_fitted_from_the_inputs_alone():
    frame = log(900)
    frame["y"] = (2 * frame["air"] - frame["air"].shift()).where(np.arange(900) % 29 * 7 % 29 < 2)
    frame.loc[np.random.default_rng(0).random(900) < 0.2, "y"] = np.nan
    result = flocsim.identify(frame, "air", "y", period="15 min", set={"hidden": 0}, **QUICK)
    assert "from the inputs alone" in " ".join(result.notes)
    assert result.indices["y"]["one_step_arx"] < 1e-9


@pytest.mark.parametrize("file", ["soft_new.csv", "soft_new_empty.csv"])
def test_a_soft_sensor_predicts_from_its_inputs_alone(file):
    model = flocsim.identify(CASES / "soft_train.csv", "air", "ammonia", set=SOFT, **QUICK).model
    alone = model.predict(CASES / file)
    measured = model.predict(pd.read_csv(CASES / "soft_new.csv").assign(ammonia=2.0))
    assert alone.drop(columns="ammonia").notna().all(axis=None)
    assert alone["ammonia.forecast"][2:].tolist() == measured["ammonia.one_step"][2:].tolist()


def test_a_model_with_feedback_forgets_that_it_started_without_outputs():
    model, new = flocsim.identify(log(), INPUTS, "oxygen", **QUICK).model, log(80, seed=1)
    alone = model.predict(new[INPUTS])
    assert alone["oxygen.free_run"][60:].tolist() == pytest.approx(
        model.predict(new)["oxygen.free_run"][60:].tolist(), abs=1e-3
    )
    assert "from the inputs alone" in alone.attrs["notes"][-1]
    assert "Check its unit" in model.predict(new[INPUTS] * 24).attrs["warnings"][0]


def test_a_finer_test_file_is_brought_to_the_models_rows():
    test = log(60, seed=1)
    finer = test.resample("5min").ffill()
    plain, other = (
        flocsim.identify(log(), INPUTS, "oxygen", test=t, **QUICK) for t in (test, finer)
    )
    assert other.indices["oxygen"] == pytest.approx(plain.indices["oxygen"])


def test_a_coarser_test_file_is_scored_on_its_own_samples_only():
    test = log(80, seed=1)[::4]
    index = flocsim.identify(log(), INPUTS, "oxygen", test=test, **QUICK).indices["oxygen"]
    assert index["test_rows"] == 19
    assert index["one_step_last"] == pytest.approx(np.sqrt(np.mean(test["oxygen"].diff() ** 2)))


def test_a_masked_span_has_no_say():
    frame, spoilt = log(), log()
    spoilt.loc["2024-03-02", "oxygen"] = 0
    mask = "oxygen: 2024-03-02..2024-03-02"
    first, second = (
        flocsim.identify(f, INPUTS, "oxygen", mask=mask, **QUICK) for f in (frame, spoilt)
    )
    assert first.indices == second.indices
    assert f"Masked 96 samples of 'oxygen': {mask}." in second.notes
