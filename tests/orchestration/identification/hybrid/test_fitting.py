"""From the simulated plant's samples to a model that stands in for that plant."""

import json

import numpy as np
import pandas as pd
import pytest

import flocsim
from fmus.errors import InputError
from support.browser import HOSTILE, assert_sound

SHORT = {
    "description": HOSTILE,
    "duration": "39 d",
    "hybrid.train": 30,
    "hybrid.epochs": 2,
    "hybrid.neurons": 4,
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    result = flocsim.run("hybrid-cascade", set=SHORT, seed=0)  # rich in outliers
    return result, result.save(tmp_path_factory.mktemp("run"))


@pytest.fixture(scope="module")
def fitted(run, tmp_path_factory):
    result = flocsim.identify(
        run[1] / "samples.csv", method="hybrid", plant="ao-plant", epochs=2, learn="aerobic_growth"
    )
    return result, result.save(tmp_path_factory.mktemp("model"))


def test_the_block_learns_what_the_mechanism_lacks(run):
    result, folder = run
    assert not [warning for warning in result.warnings if "predicted better" not in warning]
    assert result.indices["rmse_hybrid"] < result.indices["rmse_mechanism"] / 3
    test = result.timeseries[30:]
    errors = test["hybrid.COD_out_predicted"] - test["effluent.COD"]
    assert result.indices["rmse_hybrid"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    # The plant's heterotrophs are several times slower than ASM1's.
    slowed = test["hybrid.reactor2_aerobic_growth"] / test["hybrid.reactor2_aerobic_growth_ASM1"]
    assert slowed.between(0.05, 0.3).all()
    assert "True factor" in (folder / "report.html").read_text(encoding="utf-8")


def test_errors_count_measured_samples_only(fitted):
    result, _ = fitted
    table = result.predictions.dropna()
    assert len(result.predictions) == 10
    for model in ("hybrid", "mechanism", "network", "mean", "last"):
        rmse = np.sqrt(np.mean((table[f"COD_out.{model}"] - table["COD_out"]) ** 2))
        assert result.indices["COD_out"][f"rmse_{model}"] == pytest.approx(rmse)


def test_a_reloaded_model_predicts_the_same_from_the_influent_alone(run, fitted):
    result, folder = fitted
    table = pd.read_csv(run[1] / "samples.csv").drop(columns="COD_out")
    table["flow [m3/h]"] = table.pop("Q_in") / 24
    predicted = flocsim.load_model(folder).predict(table, inputs="flow")["COD_out.hybrid"]
    assert predicted[30:].tolist() == pytest.approx(result.predictions["COD_out.hybrid"].tolist())


def test_a_flow_per_hour_without_its_unit_gets_a_warning(run, fitted):
    table = pd.read_csv(run[1] / "samples.csv")[:20].assign(Q_in=3000.0)
    assert "100% of Q_in" in fitted[0].model.predict(table).attrs["warnings"][-1]
    anew = flocsim.identify(table, method="hybrid", plant="ao-plant", epochs=1, learn="hydrolysis")
    assert any("Q [m3/h]" in warning for warning in anew.warnings)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 3}, "Upgrade flocsim"),
        ({"weights": [1, 2]}, "damaged: its numbers do not fit"),
        ({"structure": {"tanks": [{"V": -1}], "settler": {}}}, "damaged: reactor1: V must be"),
        ({"preparation": None}, "damaged"),
    ],
)
def test_a_damaged_model_is_refused(fitted, tmp_path, change, message):
    content = json.loads((fitted[1] / "model.json").read_text(encoding="utf-8"))
    (tmp_path / "model.json").write_text(json.dumps(content | change), encoding="utf-8")
    with pytest.raises(InputError, match=message):
        flocsim.load_model(tmp_path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"plant": None}, "Give --plant"),
        ({"inputs": "2,pH=3"}, "'pH=3' does not say what it measures"),
        ({"inputs": "COD_in"}, "needs the influent's flow and COD"),
        ({"split": 0.1}, "values in the training rows, and needs 10"),
        ({"form": "factor"}, "Did you mean 'factors'"),
        ({"inputs": "Q=TSS_in,COD=COD_in"}, "at the time 0.0, less flows in than is wasted"),
        ({"inputs": "Q_in,COD_in,T=TSS_in"}, "Give it in degC"),
    ],
)
def test_wrong_arguments_are_named(run, arguments, message):
    with pytest.raises(InputError, match=message):
        flocsim.identify(
            run[1] / "samples.csv", method="hybrid", **{"plant": "ao-plant", **arguments}
        )


@pytest.mark.slow
def test_the_exported_fmu_stands_in_for_the_plant(run, tmp_path):
    from fmpy import read_model_description
    from fmpy.validation import validate_fmu

    options = {"method": "hybrid", "plant": "ao-plant", "learn": "aerobic_growth"}
    model = flocsim.identify(run[1] / "samples.csv", **options).model
    fmu = str(model.export(tmp_path / "learnt.fmu"))
    assert validate_fmu(fmu) == []
    assert read_model_description(fmu).coSimulation.providesDirectionalDerivative
    (tmp_path / "stand-in.toml").write_text(
        """
        base = "ao-plant"
        step = "1 d"
        duration = "39 d"
        start = "given"
        without = [
            "score.plant", "components.reactor1", "components.reactor2", "components.recycle",
            "components.settler", "components.oxygen_control",
        ]
        components.plant = { fmu = "learnt.fmu", in = "influent" }
        components.effluent.in = "plant"
        """,
        encoding="utf-8",
    )
    series = flocsim.run(tmp_path / "stand-in.toml", seed=run[0].summary["seed"]).timeseries
    names = {"Q": "Q_in", "COD": "COD_in", "S_NH": "S_NH_in", "TSS": "TSS_in"}
    table = series.rename(columns={f"influent.{k}": name for k, name in names.items()})
    predicted = model.predict(table[["time_d", *names.values()]])["COD_out.hybrid"]
    assert np.abs(series["effluent.COD"] - predicted)[3:].max() < 0.5
    assert np.abs(series["effluent.COD"] - run[0].timeseries["effluent.COD"])[3:].mean() < 2


@pytest.mark.slow
def test_the_measured_plant_is_read_as_it_comes(reference_data):
    indices = flocsim.identify(
        reference_data / "measured/water-treatment.data",
        "Q=2,COD=6,TSS=7",
        "COD=26",
        method="hybrid",
        plant="ao-plant",
        split=400 / 527,
    ).indices["COD_out"]
    assert indices["rmse_mean"] == pytest.approx(42.3, abs=0.05)
    assert indices["rmse_hybrid"] < indices["rmse_mechanism"]


@pytest.mark.slow
def test_both_reports_open_and_show_markup_as_text(run, tmp_path):
    assert_sound(run[1] / "report.html")
    table = pd.read_csv(run[1] / "samples.csv").rename(columns={"COD_out": HOSTILE})
    result = flocsim.identify(table, outputs="COD=6", method="hybrid", plant="ao-plant", epochs=1)
    assert_sound(result.save(tmp_path) / "report.html")
