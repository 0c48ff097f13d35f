"""Laboratories' sheets, on which the networks must do no harm."""

from pathlib import Path

import pytest

import flocsim

CASES = Path(__file__).parents[3] / "cases" / "files"


def fitted(file, **options):
    result = flocsim.identify(file, **{"method": "hybrid", "plant": "ao-plant"} | options)
    for target, index in result.indices.items():
        assert index["rmse_hybrid"] <= 1.05 * index["rmse_mechanism"], target
    return result


def test_weekly_samples_among_daily_flows_are_no_outliers():
    result = fitted(CASES / "weekly_lab.csv", epochs=1, learn="hydrolysis")
    assert "24 effluent values, less 0 outliers" in " ".join(result.notes)
    reloaded = result.model.predict(CASES / "weekly_lab.csv")["COD_out.hybrid"][84:]
    assert reloaded.tolist() == pytest.approx(result.predictions["COD_out.hybrid"].tolist())


def test_networks_that_harm_are_dropped_and_the_loss_is_explained():
    result = fitted(CASES / "weekly_lab_rows_only.csv", epochs=1)
    assert result.indices["S_NH_out"]["rmse_mechanism"] == pytest.approx(2.17, abs=0.01)
    assert "held out" in result.notes[-1]
    COD = next(warning for warning in result.warnings if warning.startswith("COD_out"))
    assert "mean (4.49)" in COD
    assert "Lower f_SI" in COD


def test_the_other_sheet_is_joined_where_one_is_not_enough():
    result = fitted(CASES / "two_sheets.xlsx", sheet="in", epochs=1, learn="hydrolysis")
    assert result.model.columns == {"Q_in": "Q", "COD_in": "in.COD", "COD_out": "out.COD"}
    assert result.predictions["COD_out"].notna().all()


@pytest.mark.slow
def test_all_passes_do_no_harm_either():
    fitted(CASES / "weekly_lab_rows_only.csv")


@pytest.mark.slow
def test_tilburgs_sheets(reference_data):
    result = fitted(reference_data / "measured/tilburg/train_val_test_lab_dataset.xlsx", epochs=2)
    assert result.model.inputs == ["Q_in", "COD_in", "TSS_in", "TKN_in"]
    assert "102 effluent values, less 1 outliers" in " ".join(result.notes)
