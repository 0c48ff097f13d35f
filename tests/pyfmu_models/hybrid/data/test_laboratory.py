import numpy as np
import pytest

from pyfmu_models.block import values
from pyfmu_models.hybrid.data.laboratory import MISSING, Laboratory


def test_faults_come_at_the_stated_rates():
    laboratory = Laboratory(["a", "b"])
    laboratory.start(values(laboratory.parameters, noise=0.03, missing=0.1, outliers=0.05))
    reported = np.ravel([laboratory.sample(0, (100.0, 100.0)) for _ in range(4000)])
    present = reported[reported != MISSING]
    sound = present[np.abs(present - 100) < 20]
    assert len(present) / len(reported) == pytest.approx(0.9, abs=0.01)
    assert len(sound) / len(present) == pytest.approx(0.95, abs=0.01)
    assert sound.std() == pytest.approx(3, rel=0.05)
