import numpy as np
import pytest

from orchestration.tables.logs.log import read_log

RNG = np.random.default_rng(0)
HOURS = np.arange(1000)
PROBE = 4 + 2 * np.sin(HOURS / 4) + RNG.normal(0, 0.2, 1000)
SHOWERS = np.where(HOURS % 200 < 10, RNG.random(1000), 0)


def during(first, last, value):
    return np.where((first <= HOURS) & (last > HOURS), value, PROBE)


@pytest.fixture
def signal(tmp_path):
    def signal(values, name="y", **options):
        rows = (f"{hour},{value:.4f}" for hour, value in enumerate(values))
        (tmp_path / "log.csv").write_text("\n".join([f"t [h],{name}", *rows]), encoding="utf-8")
        return read_log(tmp_path / "log.csv", **options).signal(2)

    return signal


@pytest.mark.parametrize(
    ("values", "fault", "count"),
    [
        (during(240, 264, 3.3), "frozen", 24),
        (during(240, 480, 0), "frozen", 240),
        (during(240, 360, 3.3 + RNG.normal(0, 0.001, 1000)), "frozen", 120),
        (np.minimum(PROBE, 5.5), "saturated", (PROBE >= 5.49).sum()),
        (np.maximum(PROBE, 2.5), "saturated", (PROBE <= 2.5).sum()),
    ],
)
def test_a_fault_is_reported_with_the_mask_that_leaves_it_out(signal, values, fault, count):
    (warning,) = signal(values).warnings
    assert f'The mask "y: {fault}"' in warning
    masked = signal(values, mask=f"y: {fault}")
    assert 1000 - len(masked) == pytest.approx(count, abs=2)
    assert not masked.warnings


@pytest.mark.parametrize(
    ("values", "name"),
    [
        (PROBE, "y"),
        (np.sin(HOURS / 4), "y"),
        (np.round(15 + np.sin(HOURS / 100), 1), "temperature"),
        (np.repeat(RNG.random(25), 40), "set point"),
        (HOURS // 50 % 2, "pump"),
        (SHOWERS, "gauge"),
        (during(100, 900, 0), "Rain"),
        (during(100, 900, 0), "N [mm]"),
        (0 * HOURS, "precipitation"),
    ],
)
def test_sound_signals_and_dry_spells_are_not_reported(signal, values, name):
    assert signal(values, name).warnings == ()


def test_a_number_that_stands_for_no_reading_is_left_out_but_a_true_one_is_not(signal):
    assert len(signal(during(5, 8, -9999))) == 997
    assert len(signal(1000 * during(5, 8, 9.999))) == 1000


def test_tilburgs_known_faults(reference_data):
    log = read_log(
        reference_data / "measured/tilburg/train_val_test_online_dataset_calibration.xlsx"
    )
    assert "frozen" in log.signal("NO3").warnings[0]
    assert "saturated" in log.signal("NH4").warnings[0]
    assert not any(log.signal(name).warnings for name in ("Q_inf", "DO_1", "Q_air_3", "Temp"))
