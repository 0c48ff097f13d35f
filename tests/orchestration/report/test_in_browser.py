import numpy as np
import pytest

import flocsim
from orchestration.report.charts import thinned
from support import QUICK, run_text
from support.browser import HOSTILE, assert_sound, open_report


def test_thinning_keeps_every_extreme():
    y = np.random.default_rng(0).normal(size=100_001)
    x, kept = thinned(np.arange(len(y)), y)
    assert len(kept) <= 3002
    assert (kept.min(), kept.max(), x[0], x[-1]) == (y.min(), y.max(), 0, 100_000)
    assert (y[x] == kept).all()


def test_run_report(tmp_path):
    (tmp_path / "signal.csv").write_text(f'time [d],"{HOSTILE}",other\n0,1,2\n1,2,3\n')
    text = f"""
        base = "bsm1-closed-loop"
        description = "{HOSTILE}"
        components.reactor1.description = "{HOSTILE}"
        components.logged = {{ model = "Table", data = "signal.csv" }}
        charts = [{{ title = "{HOSTILE}", lines = ["logged.*"] }}]
    """
    assert_sound(run_text(tmp_path, text, **QUICK).save(tmp_path) / "report.html")


@pytest.mark.slow
def test_console_errors_are_noticed(tmp_path):
    (tmp_path / "broken.html").write_text("<script>missing()</script>")
    assert "missing is not defined" in open_report(tmp_path / "broken.html").console[0]


@pytest.mark.slow
def test_sweep_report(tmp_path):
    vary = {"reactor1.description": [HOSTILE, "=1+1"], "reactor5.KLa": [60, 120]}
    flocsim.sweep("bsm1-steady", vary, out=tmp_path, workers=1)
    assert_sound(tmp_path / "report.html")
    assert "'=1+1" in (tmp_path / "sweep.csv").read_text(encoding="utf-8")


@pytest.mark.slow
def test_tracking_report_and_comparison(tmp_path):
    values = {"duration": "6 h", "description": HOSTILE}
    runs = [flocsim.run(f"bioreactor-{name}", set=values) for name in ("direct", "pi")]
    assert_sound(runs[0].save(tmp_path) / "report.html")
    flocsim.compare({HOSTILE: runs[0], "PI": runs[1]}).save(tmp_path / "both.html")
    assert_sound(tmp_path / "both.html")
