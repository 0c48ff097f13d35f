import json
from statistics import median

import fmpy
import numpy as np
import pandas as pd
import pytest
from fmpy.validation import validate_fmu

import flocsim
from flocsim import InputError
from support import command
from support.browser import HOSTILE, assert_sound
from support.systems import INPUTS, OUTPUTS, saturating

QUICK = {"search": False, "epochs": 2}


def log(rows=240, seed=0):
    samples = saturating(rows, seed)
    frame = pd.DataFrame(np.hstack([samples.u, samples.y]), columns=INPUTS + OUTPUTS)
    frame.insert(0, "time", pd.date_range("2024-03-01", periods=rows, freq="15min"))
    return frame


def written(frame, file):
    frame.to_csv(file, index=False)
    return file


def test_the_commands_identify_predict_and_export(tmp_path):
    name = "=<b>O2</b>"
    written(log().rename(columns={"oxygen": name}), tmp_path / "log.csv")
    new = log(60, seed=1).rename(columns={"oxygen": name})
    written(new, tmp_path / "new.csv")

    arguments = "identify log.csv --inputs air,3 --outputs 4 --test new.csv --epochs 2 --out fit"
    done = command(*arguments.split(), "--no-search", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    index = json.loads((tmp_path / "fit/summary.json").read_text("utf-8"))["indices"][name]
    assert index["one_step"] < index["one_step_arx"] < index["one_step_last"]
    assert "<b>O2" not in (tmp_path / "fit/report.html").read_text("utf-8")

    assert command("predict", "fit", "new.csv", "--out", "p.csv", cwd=tmp_path).returncode == 0
    predicted = pd.read_csv(tmp_path / "p.csv")
    for horizon in ("one_step", "five_step", "free_run"):
        errors = predicted[f"'{name}.{horizon}"] - new[name]
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(index[horizon])
    assert index["one_step_last"] == pytest.approx(np.sqrt(np.mean(new[name].diff()[2:] ** 2)))

    flocsim.export(tmp_path / "fit/model.json", tmp_path / "oxygen.fmu")
    assert validate_fmu(str(tmp_path / "oxygen.fmu")) == []
    signals = [900.0 * np.arange(60), new["air"], new["feed"], new[name]]
    result = fmpy.simulate_fmu(
        str(tmp_path / "oxygen.fmu"),
        input=np.rec.fromarrays(signals, names="time,air,feed,b_O2_b"),
        start_values={"skip": 1},
        stop_time=900.0 * 59,
    )
    assert np.abs(result["next_b_O2_b"] - predicted[f"'{name}.free_run"])[2:].max() < 1e-9


def test_a_mistake_exits_with_2_and_no_traceback(tmp_path):
    done = command("identify", written(log(), tmp_path / "log.csv"), "--outputs", "oxigen")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "Did you mean 'oxygen'" in done.stderr


def test_rows_are_sorted_and_no_regressor_spans_a_gap():
    frame = log().drop(range(200, 210))
    frame.loc[220, "air"] = np.nan
    ordered, shuffled = (
        flocsim.identify(rows, INPUTS, "oxygen", **QUICK)
        for rows in (frame, frame.sample(frac=1, random_state=0))
    )
    unpredicted = ordered.predictions.query("`oxygen.one_step` != `oxygen.one_step`")["time"]

    assert shuffled.indices == ordered.indices
    assert list(unpredicted[2:]) == list(frame.loc[[210, 211, 220, 221, 222], "time"])
    assert "'air' is missing in 1 of 230 rows." in ordered.warnings


def test_a_series_without_inputs_starts_afresh_after_a_gap():
    frame = log().drop(range(200, 210))
    model = flocsim.identify(frame, outputs="oxygen", **QUICK).model
    after = model.predict(frame)[200:].reset_index(drop=True)
    pd.testing.assert_frame_equal(after, model.predict(frame[200:]))


@pytest.mark.parametrize("method", ["arls", "batch"])
def test_the_test_data_have_no_say_in_the_model(method):
    frame, settings = log(120), {"past_outputs": 1, "past_inputs": 1, "members": 1, "horizon": 4}
    spoilt = frame.copy()
    spoilt.loc[90:, ["air", "oxygen"]] *= 3
    first, second = (
        flocsim.identify(rows, INPUTS, "oxygen", method=method, epochs=2, set=settings)
        for rows in (frame, spoilt)
    )
    assert len(first.summary["trials"]) > 3
    assert first.summary["trials"] == second.summary["trials"]
    assert first.summary["settings"].items() >= settings.items()
    pd.testing.assert_frame_equal(first.model.predict(frame), second.model.predict(frame))
    assert first.indices["oxygen"]["one_step"] < second.indices["oxygen"]["one_step"]


def test_the_search_finds_a_long_memory():
    u = np.random.default_rng(0).normal(size=300)
    frame = pd.DataFrame({"u": u, "y": np.roll(u, 7)})
    result = flocsim.identify(frame, "u", "y", epochs=1, set={"hidden": 0})
    assert result.summary["settings"]["past_inputs"] >= 7
    assert result.indices["y"]["free_run"] < 1e-3


def test_test_columns_do_what_a_test_table_does():
    training, test = log(100).drop(columns="time"), log(100, seed=1).drop(columns="time")
    both = training.join(test.add_suffix("2"))
    by_table = flocsim.identify(training, INPUTS, "oxygen", test=test, **QUICK)
    by_columns = flocsim.identify(
        both, INPUTS, "oxygen", test_inputs="air2,feed2", test_outputs=7, period="4 s", **QUICK
    )
    assert by_columns.indices == by_table.indices
    assert (by_table.model.period, by_columns.model.period) == (None, 4)


def test_a_dead_channel_is_reported_and_a_constant_predicted():
    result = flocsim.identify(log().assign(feed=0, nitrate=8), INPUTS, OUTPUTS, **QUICK)
    assert result.indices["nitrate"]["free_run"] == 0
    assert "'feed' is constant in the training data, so it has no effect on the model." in (
        result.warnings
    )


def test_the_report_opens_with_how_the_outputs_that_move_do_against_arx(tmp_path):
    result = flocsim.identify(log().assign(nitrate=8), INPUTS, OUTPUTS, **QUICK)
    errors = result.indices["oxygen"]
    ahead, free = (int(errors[key] < errors[f"{key}_arx"]) for key in ("one_step", "free_run"))
    page = (result.save(tmp_path) / "report.html").read_text("utf-8")
    assert f"beats ARX on {ahead} of 1 outputs one step ahead, and on {free} running" in page


def test_mending_wins_back_the_rows_whose_inputs_are_missing():
    frame = log().assign(air2=lambda rows: 2 * rows["air"])
    frame.loc[::5, "air"] = np.nan
    plain, mended = (
        flocsim.identify(frame, [*INPUTS, "air2"], "oxygen", mend=mend, **QUICK).indices["oxygen"]
        for mend in (False, True)
    )
    assert (mended["training_rows"], mended["test_rows"]) == (178, 60)
    assert plain["test_rows"] < 40


def test_a_saved_model_forecasts_where_outputs_are_empty(tmp_path):
    flocsim.identify(log(), INPUTS, "oxygen", **QUICK).model.save(tmp_path / "m.json")
    model, new = flocsim.load_model(tmp_path / "m.json"), log(40, seed=1)
    whole = model.predict(new)
    cut = model.predict(new.assign(O2=new["oxygen"][:30]), outputs="O2")

    assert cut["oxygen.forecast"][34] == pytest.approx(whole["oxygen.five_step"][34])
    assert cut["oxygen.one_step"][30:].isna().all()
    assert model.predict(new[::2])["oxygen.forecast"].notna().sum() == 39
    with pytest.raises(InputError, match="too few rows"):
        model.predict(new[:2])


@pytest.mark.parametrize(
    ("data", "arguments", "message"),
    [
        (log(20), {}, "too few rows to learn 'oxygen'"),
        (log(), {"split": 0.995}, "too few rows to test on"),
        (log(), {"split": 75}, "below 1"),
        (log(), {"inputs": "air,fede"}, "Did you mean 'feed'"),
        (log(), {"inputs": "air,2"}, "chosen twice"),
        (log(), {"outputs": None}, "name the outputs"),
        (log(), {"set": {"hidden": 50_000}}, "GB of memory"),
        (log(), {"set": {"alpha": 0.9}}, "Lower alpha"),
        (log(), {"method": "bach"}, "Did you mean 'batch'"),
        (log(), {"test_outputs": "nitrate"}, "2 inputs and 0 test inputs"),
        (log(), {"plant": "ao-plant"}, "plant does not apply to the arls method"),
        (log(), {"inputs": "oxygen", "outputs": OUTPUTS, "set": {"delay": 0}}, "from itself"),
        (log(3).assign(time=["01/02/2024", "02/03/2024", "04/03/2024"]), {}, "date_order"),
    ],
)
def test_mistakes_are_refused_before_training(data, arguments, message):
    tasks = []
    arguments = {"inputs": INPUTS, "outputs": "oxygen"} | arguments
    with pytest.raises(InputError, match=message):
        flocsim.identify(data, **arguments, progress=lambda task, share: tasks.append(task))
    assert set(tasks) <= {"Reading the table"}


@pytest.mark.parametrize(
    ("file", "inputs", "output", "remark"),
    [
        ("water-treatment.data", "2,6,7", "26", "Sorted the rows"),
        ("scada_201301.txt", "Flow_total,TSS_line1", "NH4_infl", "'TSS_line1' is 0 throughout"),
        ("dhi_inflow.csv", None, "flow", "Gaps: 61"),
        ("cascaded_tanks.csv", "uEst", "yEst", "no time column"),
    ],
)
def test_measured_files_are_taken_as_they_come(reference_data, file, inputs, output, remark):
    settings = {"hidden": 2, "horizon": 1, "members": 1, "linear_path": True}
    path = reference_data / "measured" / file
    result = flocsim.identify(path, inputs, output, method="batch", set=settings, **QUICK)
    (index,) = result.indices.values()
    assert index["one_step"] < 1.1 * index["one_step_arx"]
    assert remark in " ".join(result.notes + result.warnings)


@pytest.mark.slow
def test_the_report_opens_in_a_browser(tmp_path):
    frame = log().drop(range(200, 210)).rename(columns={"oxygen": HOSTILE})
    assert_sound(flocsim.identify(frame, INPUTS, [HOSTILE], **QUICK).save(tmp_path) / "report.html")


@pytest.mark.slow
def test_the_cascaded_tanks_run_free_within_the_target(reference_data):
    """With the starting settings alone; benchmarks/studies/cascaded_tanks.py searches too."""
    file = reference_data / "measured" / "cascaded_tanks.csv"
    tested = {"test_inputs": "uVal", "test_outputs": "yVal", "method": "batch", "search": False}
    results = [flocsim.identify(file, "uEst", "yEst", seed=seed, **tested) for seed in range(5)]
    assert median(result.indices["yEst"]["free_run"] for result in results) <= 0.45
