from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import flocsim
from fmus.errors import InputError
from support import write_scenario

START = pd.Timestamp("2024-03-01")
SCENARIO = """
    begin = 2024-03-01
    duration = "3 d"
    [components.water]
    model = "Table"
    data = "water.csv"
    [score.measured]
    data = "log.csv"
    match = { "water.S_NH" = "NH4" }
"""


@pytest.fixture
def score(tmp_path):
    """The ammonia rises by 24 a day, and the flow from 0 to 2 through each day."""
    rows = [(day + end, 24 * (day + end), 2 * end) for day in range(3) for end in (0, 1)]
    water = pd.DataFrame(rows, columns=["time [d]", "S_NH [g/m3]", "Q [m3/d]"])
    water.to_csv(tmp_path / "water.csv", index=False)

    def score(hours, values, heading="NH4", **keys):
        dates = START + pd.to_timedelta(hours, "h")
        pd.DataFrame({"date": dates, heading: values}).to_csv(tmp_path / "log.csv", index=False)
        changes = {f"score.measured.{key}": value for key, value in keys.items()}
        result = flocsim.run(write_scenario(tmp_path, SCENARIO), set=changes | {"step": "1 min"})
        return {name.removesuffix("_water.S_NH"): v for name, v in result.indices.items()}

    return score


def test_errors_beside_the_means(score):
    found = score([-5, 1.5, 10, 30, 99], [0, 0.0025, 0.007, 0.03, 0], heading="NH4 [kg/m3]")
    assert found == pytest.approx(
        {"samples": 3, "bias": 2 / 3, "RMSE": (10 / 3) ** 0.5, "RMSE_of_mean": np.std([2.5, 7, 30])}
    )


def test_a_days_sample_meets_the_flow_weighted_mean(score):
    days, weighted = [0, 24, 48], [16, 40, 64]
    assert score(days, weighted)["RMSE"] < 0.02
    assert score(days, weighted, **{"probes.NH4.sample": "grab"})["bias"] == pytest.approx(-16)


def test_a_probe_lags_scales_and_saturates(score):
    hours = np.arange(0.25, 72, 0.5)
    late = np.maximum(hours - 1, 0)
    reading = np.minimum(0.5 * (late - 2 * (1 - np.exp(-late / 2))) + 3, 30)
    probe = {"lag": "2 h", "delay": 60, "gain": 0.5, "offset": 3, "maximum": 30}
    keys = {f"probes.NH4.{key}": value for key, value in probe.items()}
    assert score(hours, reading, **keys)["RMSE"] < 1e-9


def test_masked_and_early_samples_are_not_scored(score):
    mask = "NH4: 2024-03-02 05:00..2024-03-02 07:00"
    found = score([1, 13, 30, 40], [9, 13, 99, 40], after="12 h", mask=mask)
    assert (found["samples"], found["RMSE"]) == pytest.approx((2, 0))


@pytest.mark.parametrize(
    ("hours", "keys", "message"),
    [
        ([100, 101], {}, "none of it is in the scored"),
        ([1, 2], {"heading": "NH4 [m3/h]"}, "Match like with like"),
        ([1, 2], {"match.water.S_NH": "NH3"}, "has no column 'NH3'"),
        ([1, 2], {"probes.NH3.lag": 5}, "Did you mean 'NH4'"),
    ],
)
def test_what_cannot_be_compared_is_refused(score, hours, keys, message):
    with pytest.raises(InputError, match=message):
        score(hours, [1, 2], **keys)


@pytest.mark.slow
def test_tilburg_from_its_unedited_files(reference_data, tmp_path):
    folder = reference_data / "measured" / "tilburg"
    scenario = Path(__file__).parents[4] / "examples" / "tilburg.toml"
    result = flocsim.run(scenario, fused=True, set={"folder": folder})
    log = pd.read_excel(next(folder.glob("*online*.xlsx")), engine="calamine")
    table = result.timeseries
    assert table["date"].tolist() == log["DATETIME"].dt.round("s").tolist()
    assert table["aerated3.T"].to_numpy() == pytest.approx(log["Temp"])
    assert np.corrcoef(table["aerated3.KLa"], log["Q_air_5"])[0, 1] > 0.999
    report = (result.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    for title in ("NH4 and aerated3.S_NH", "NO3 and aerated3.S_NO", "DO_3 and aerated3.S_O"):
        assert title in report
