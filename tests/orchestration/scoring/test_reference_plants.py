"""ASM2d and ASM3 against the results of Lund's Simulink models."""

import csv

import numpy as np
import pytest

import flocsim
from fmus.benchmark.weather import WEATHERS, weather_series
from fmus.models.biologies import BIOLOGIES
from support import official

WAYS = pytest.mark.parametrize("fused", [False, True], ids=["co-simulated", "fused"])
AT_REST = {"influent": "constant", "warmup": []}
PLACES = {"effluent": "effluent.", "underflow": "settler.return_"}


def reference(reference_data, biology, *tables):
    path = reference_data / "published" / f"{biology}_reference.csv"
    with path.open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["table"] in tables]
    return {(r["row"], r["column"].replace("X_TSS", "TSS")): float(r["value"]) for r in rows}


def variable(place, name):
    if place.startswith("layer"):
        return f"settler.TSS_{place.removeprefix('layer')}"
    return PLACES.get(place, place.replace("tank", "reactor") + ".") + name


def test_asm2d_plant_rests_at_the_reference_effluent():
    result = flocsim.run("asm2d-plant", set={"duration": "1 h"}, **AT_REST)
    means = [result.indices[f"mean_{name}"] for name in ("S_NH4", "S_NO3", "S_PO4")]
    assert means == pytest.approx([3.0099, 11.6625, 6.9291], rel=1e-3)
    assert result.indices["mean_TP"] > result.indices["mean_S_PO4"]
    assert result.indices["violation_percent_TP"] == 100
    assert not result.summary["warnings"]
    with pytest.raises(flocsim.InputError, match="ASM2d has no 'S_NH'"):
        flocsim.run("asm2d-plant", set={"score.plant.limits.S_NH": 3})


def test_iron_brings_phosphorus_under_its_limit_at_a_cost():
    plain, dosed = (
        flocsim.run(
            "asm2d-plant", set={"duration": "1 h", "reactor7.Q_metal": Q}, **AT_REST
        ).indices
        for Q in (0, 2)
    )
    assert dosed["mean_TP"] < 2
    assert dosed["metal"] == pytest.approx(740)
    more_sludge = dosed["SP_disposal"] - plain["SP_disposal"]
    assert more_sludge > 740
    assert dosed["OCI"] - plain["OCI"] == pytest.approx(5 * more_sludge + 1.5 * 740)


@pytest.mark.slow
@WAYS
@pytest.mark.parametrize(("biology", "rel", "least"), [("asm2d", 1e-3, 1e-4), ("asm3", 1e-5, 0)])
def test_steady_state_matches_simulink(reference_data, biology, rel, least, fused):
    table = reference(reference_data, biology, "steady", "steady_layers")
    expected = {variable(*key): value for key, value in table.items()}
    result = flocsim.run(f"{biology}-steady", set={"record": list(expected)}, fused=fused)
    end = result.timeseries.iloc[-1]
    assert end[list(expected)].to_dict() == pytest.approx(expected, rel=rel, abs=least)


@pytest.mark.slow
@WAYS
def test_asm3_in_dry_weather_matches_simulink(reference_data, fused):
    table = reference(reference_data, "asm3", "dry_weather")
    expected = {f"mean_{name}": value for (_, name), value in table.items()}
    dry = official(reference_data, "dry")
    indices = flocsim.run("asm3-plant", influent=dry, warmup=[dry], fused=fused).indices
    assert {name: indices[name] for name in expected} == pytest.approx(expected, rel=2e-3)


@pytest.mark.slow
def test_the_johannesburg_layout_removes_more_phosphorus_than_bsm1s():
    day = {"duration": "1 h", "biology": "ASM2d"}
    plain = flocsim.run("bsm1-open-loop", set=day, **AT_REST)
    staged = flocsim.run("johannesburg-asm2d", set=day, **AT_REST)
    assert any("(X_PAO) have washed out" in text for text in plain.summary["warnings"])
    assert not staged.summary["warnings"]
    assert staged.indices["mean_TP"] < 2 < plain.indices["mean_TP"]


@pytest.mark.parametrize("biology", BIOLOGIES.values(), ids=BIOLOGIES)
def test_weather_carries_each_biologys_typical_load(biology):
    dry, rain, _ = ({n: c[:-1] for n, c in weather_series(w, biology)[1].items()} for w in WEATHERS)
    for name in biology.names:
        assert np.average(dry[name], weights=dry["Q"]) == pytest.approx(biology.influent[name])
        if name != biology.alkalinity:
            assert rain[name] @ rain["Q"] == pytest.approx(dry[name] @ dry["Q"])
