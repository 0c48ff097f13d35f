from datetime import datetime

import numpy as np
import pytest

from orchestration.report.axes import log_ticks, opening_view
from orchestration.report.charts import figure, thinned
from orchestration.report.elements import Calendar, Chart, Line, shown

WAVE = 5 + np.sin(np.arange(1000) / 20)


def chart_of(y, **options):
    return Chart("", "", "", [Line("", np.arange(len(y)), y)], **options)


def test_thinning_keeps_every_extreme_among_holes():
    y = np.random.default_rng(0).normal(size=100_001)
    y[1::7] = np.nan
    x, kept = thinned(np.arange(len(y)), y)
    assert len(kept) <= 3002
    assert (kept.min(), kept.max(), x[0], x[-1]) == (np.nanmin(y), np.nanmax(y), 0, 100_000)
    assert (y[x] == kept).all()


def test_thinning_keeps_a_gap():
    y = np.r_[np.tile(WAVE, 5), np.nan, np.tile(WAVE, 5)]
    assert np.isnan(thinned(np.arange(len(y)), y)[1]).sum() == 1


@pytest.mark.parametrize(
    ("number", "text"),
    [(487600769.0, "4.876e8"), (16382.4, "16382"), (2.53926, "2.539"), (-0.0, "0"), (2e-7, "2e-7")],
)
def test_a_number_has_the_digits_it_deserves(number, text):
    assert shown(number) == text


def test_a_start_up_spike_is_out_of_view_and_said_to_be():
    span, remark = opening_view(chart_of(np.r_[900, 300, 40, WAVE]))
    assert 3 < span[0] < 4 < 6 < span[1] < 7
    assert "900" in remark


def test_a_disturbance_of_a_resting_plant_stays_in_view():
    assert opening_view(chart_of(np.r_[np.ones(500), 30, np.ones(500)])).span is None
    assert opening_view(chart_of(WAVE)).span is None


def test_a_constant_is_drawn_flat():
    low, high = opening_view(chart_of(55338 + 1e-3 * WAVE)).span
    assert low < 52000 < 58000 < high


def test_logarithmic_ticks_are_whole_numbers():
    assert log_ticks(chart_of([12, 60, 700])) == [10, 20, 50, 100, 200, 500, 1000, 2000, 5000]
    assert log_ticks(chart_of([0, 0.002, 700])) == [0.001, 0.01, 0.1, 1, 10, 100, 1000]


def test_a_calendar_turns_time_into_dates():
    drawn = figure(
        chart_of([1, 2], calendar=Calendar(datetime(2024, 2, 28, 6), 86400), shaded=(0, 2))
    )
    assert drawn["data"][0]["x"] == ["2024-02-28T06:00:00", "2024-02-29T06:00:00"]
    assert drawn["layout"]["shapes"][0]["x1"] == "2024-03-01T06:00:00"
