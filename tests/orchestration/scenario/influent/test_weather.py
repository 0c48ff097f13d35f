import numpy as np
import pytest

from fmus.benchmark.official import CONSTANT, official_weather
from fmus.errors import InputError
from orchestration.scenario.influent.loading import load_influent


def loads(influent):
    c = {name: values[:1344] for name, values in influent.columns.items()}
    return {name: c["Q"] * (1 if name == "Q" else c[name]) for name in c}


@pytest.mark.parametrize(("source", "tolerance"), [("dry", 1e-12), ("iwa-dry", 3e-4)])
def test_dry_weather_averages_to_the_constant_influent(source, tolerance):
    for name, load in loads(load_influent(source)).items():
        mean = load.mean() / (1 if name == "Q" else CONSTANT["Q"])
        assert mean == pytest.approx(CONSTANT[name], rel=tolerance), name


@pytest.mark.parametrize("weather", ["dry", "rain", "storm"])
def test_built_in_weather_follows_the_official_loads(reference_data, weather):
    built_in = load_influent(weather)
    official = loads(load_influent(reference_data / f"influent/simulink/{weather}influent.ascii"))
    assert "approximation" in built_in.label
    assert (built_in.weather, built_in.is_official) == (weather, False)
    for name in ("Q", "S_I", "S_S", "S_NH", "X_I", "X_S", "X_ND"):
        load = loads(built_in)[name]
        assert load.mean() == pytest.approx(official[name].mean(), rel=0.005), name
        assert np.corrcoef(load, official[name])[0, 1] > 0.93, name
    assert loads(built_in)["S_NH"].max() == pytest.approx(official["S_NH"].max(), rel=0.05)


@pytest.mark.parametrize("name", CONSTANT)
def test_an_edited_official_file_is_no_longer_official(name):
    dry = load_influent("iwa-dry")
    assert dry.is_official
    edited = dry.columns[name].copy()
    edited[500:510] += 0.1 * CONSTANT[name] + 1
    assert official_weather(dry.time_d, dry.columns | {name: edited}) is None


def test_a_misspelt_name_gets_its_near_miss():
    with pytest.raises(InputError, match="Did you mean 'storm'"):
        load_influent("strom")
