"""The bioreactor's scenarios, run as a user runs them."""

import json
from pathlib import Path

import numpy as np
import pytest

import flocsim

EXAMPLES = Path(__file__).parents[3] / "examples"
ALONE = {"score.tracking.baseline": False}
SHORT = ALONE | {"duration": "2 h"}


@pytest.mark.parametrize(
    ("scheme", "published"),
    [("indirect", 1.2), ("inverse", 1.4), ("direct", 2), ("direct-lm", 1), ("lambda", 2.4)],
)
def test_each_scheme_beats_its_published_mse(scheme, published):
    result = flocsim.run(f"bioreactor-{scheme}", set=ALONE)
    assert result.indices["mse_percent"] < published
    assert result.indices["rms_X_R"] < 80
    assert result.warnings == []


def test_indices_follow_their_definitions():
    result = flocsim.run("bioreactor-pi")
    table = result.timeseries.set_index("time_h").rename(columns=lambda n: n.split(".")[1])
    reference = 11400 + 2850 * np.sin(np.pi * table.index / 12)
    error = table.X_R - reference
    assert result.indices == pytest.approx(
        {
            "mse_percent": 100 * (((reference - table.X_m) / 5700)[:47.995] ** 2).mean(),
            "rms_X_R": (error[5.0:47.995] ** 2).mean() ** 0.5,
            "settling_time_h": table.index[error.abs() > 0.05 * reference].max() + 0.01,
            "total_variation_F_R": table.F_R.diff().abs().sum(),
            "clamp_percent": 100 * table.F_R[:47.995].isin([0, 6e6]).mean(),
        }
    )


def test_the_same_seed_gives_the_same_bits():
    first, again, other = (
        flocsim.run("bioreactor-direct-lm", set=SHORT, seed=seed).timeseries for seed in (3, 3, 4)
    )
    assert first.equals(again)
    assert first["feedback.w_A1"][0] != other["feedback.w_A1"][0] != other["feedforward.w_A1"][0]


def test_the_identifier_steps_on_the_previous_command():
    table = flocsim.run("bioreactor-direct", set=SHORT).timeseries
    x, A, B = (table[f"identifier.{name}"] for name in ("x1", "w_A1", "w_B1_1"))
    np.testing.assert_allclose(x[1:], (A * x + B * table["plant.U"])[:-1], atol=1e-14)


def test_learning_matters_under_a_weak_inner_loop_and_the_baseline_shares_the_settings():
    weak = {"plant.K_stab": 3000, "parameters.S_in": 350, "noise.sigma": 100}
    learned = flocsim.run("bioreactor-inverse", set=weak | {"parameters.momentum": 0}, seed=2)
    plain = flocsim.run("bioreactor-no-network", set=weak, seed=2).indices["rms_X_R"]
    assert learned.indices["rms_X_R"] < 0.6 * plain
    assert learned._headline[0].header[2] == "No network"
    assert learned._headline[0].rows[1][2] == pytest.approx(plain)


def test_the_printed_inner_gain_fails_with_a_warning():
    result = flocsim.run("bioreactor-no-network", set={"plant.K_stab": 3e-3})
    assert np.isnan(result.indices["settling_time_h"])
    assert result.warnings[0].startswith("Control failed")


def test_identification_converges_as_published():
    indices = flocsim.run("bioreactor-identify").indices
    assert indices["identifier_mse_percent"] < 1
    assert indices["identifier_rms_last_sample"] < indices["identifier_rms"] < 100


def test_a_diverging_network_is_named_and_the_results_so_far_can_be_saved(tmp_path):
    with pytest.raises(flocsim.PartialRunError, match=r"feedback.*diverged") as stop:
        flocsim.run("bioreactor-direct", set=SHORT | {"feedback.eta": 1e14})
    summary = json.loads((stop.value.partial.save(tmp_path) / "summary.json").read_bytes())
    assert summary["partial"]
    assert 0 < summary["rows"] < 10
    assert f"{0.6 * summary['rows']:g} min" in str(stop.value)


def test_the_report_draws_what_the_papers_draw(tmp_path):
    flocsim.run("bioreactor-inverse", set=SHORT).save(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for title in ("Running MSE", "Recycle flow", "Inside controller", "States", "Hidden weights"):
        assert title in page
    assert flocsim.run(tmp_path / "scenario.toml").timeseries.equals(
        flocsim.load(tmp_path).timeseries
    )


def test_the_example_controller_tracks_and_is_the_one_in_the_docs():
    assert flocsim.run(EXAMPLES / "own_controller.toml").indices["rms_X_R"] < 80
    docs = (EXAMPLES.parent / "docs" / "controllers.md").read_text(encoding="utf-8")
    code = (EXAMPLES / "own_controller.py").read_text(encoding="utf-8")
    assert code[code.index("class ") :] in docs


def test_only_a_bioreactor_can_be_scored():
    with pytest.raises(flocsim.InputError, match="must name a Bioreactor"):
        flocsim.run("bioreactor-pi", set={"score.tracking.plant": "controller"})
