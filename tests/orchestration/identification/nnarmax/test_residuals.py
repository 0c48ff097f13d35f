import numpy as np
import pandas as pd
import pytest

import flocsim
from orchestration.identification.nnarmax.residuals import correlation

U, NOISE = np.random.default_rng(0).normal(size=(2, 600))


def test_correlation_agrees_with_pandas_and_bears_gaps():
    errors = np.where(np.arange(600) % 7, np.roll(U, 3) + NOISE, np.nan)
    r, limit = correlation(errors, U, range(5))
    expected = [pd.Series(errors).corr(pd.Series(U).shift(lag)) for lag in range(5)]
    assert r == pytest.approx(expected, abs=0.03)
    assert limit[0] == pytest.approx(1.96 / 514**0.5)


@pytest.mark.parametrize(("delay", "verdict"), [(1, "look like noise"), (6, "follow the inputs")])
def test_the_report_tells_whether_more_can_be_learnt(tmp_path, delay, verdict):
    frame = pd.DataFrame({"u": U, "y": np.roll(U, delay) + 0.3 * NOISE})
    result = flocsim.identify(frame, "u", "y", search=False, epochs=1, set={"hidden": 0})
    page = (result.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert verdict in page
    assert "<title>Predicting y from u" in page
    assert len(result.plot("y").data) == 9
