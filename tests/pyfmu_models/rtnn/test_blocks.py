import numpy as np
import pytest

from fmus.errors import RunError
from pyfmu_models.block import values
from pyfmu_models.rtnn.baselines import LambdaTracker, SampledPI
from pyfmu_models.rtnn.controllers import IndirectController, RTNNController
from pyfmu_models.rtnn.identifier import RTNNIdentifier


def started(block, **parameters):
    block.start(values(block.parameters, period=36, **parameters))

    def sample(**inputs):
        outputs = block.sample(0, values(block.inputs, **inputs))
        return dict(zip(block.outputs, outputs, strict=True))

    return sample


@pytest.mark.parametrize(("learning", "settings"), [("bp", {"eta": 0.5}), ("lm", {"rho": 0.01})])
def test_the_identifier_learns_a_plant_with_two_inputs_and_outputs(learning, settings):
    sample = started(RTNNIdentifier((2, 4, 2), learning), **settings)
    y, errors = np.zeros(2), []
    for U in np.random.default_rng(0).uniform(-0.5, 0.5, (2000, 2)):
        y = [0.5, 0.2] * y + np.array([[0.3, -0.1], [0.1, 0.4]]) @ U
        outputs = sample(U1=U[0], U2=U[1], y1=y[0], y2=y[1])
        errors.append(y - [outputs["y_hat1"], outputs["y_hat2"]])
    assert np.std(errors[-200:]) < 0.01  # the outputs spread by 0.11


def test_a_prediction_does_not_see_the_measurement_that_it_predicts():
    predictions = [started(RTNNIdentifier())(U=0.5, y=y)["y_hat"] for y in (-1, 1)]
    assert predictions[0] == predictions[1] != 0


def test_feedback_weights_stay_within_their_bound():
    sample = started(RTNNIdentifier(), eta=5, A_max=0.4)
    assert max(abs(sample(U=0.1, y=0.9)["w_A1"]) for _ in range(100)) == 0.4


@pytest.mark.parametrize("gain", [2, -2])
def test_a_controller_learns_the_inverse_whatever_the_sign_of_its_gain(gain):
    sample, y = started(RTNNController(), gain=gain, eta=0.3), 0.0
    for _ in range(500):
        y = 0.4 * sample(signal=0.5, r=0.5, y=y)["U"]
    assert y == pytest.approx(0.5, abs=1e-3)


def test_runaway_weights_are_reported():
    with pytest.raises(RunError, match="diverged"):
        started(RTNNIdentifier(), eta=1e12)(U=0.5, y=1)


def test_the_indirect_law_gives_the_papers_error_equation():
    sample, y, errors = started(IndirectController(), gamma=0.3), 0.2, []
    for r in 0.01 * np.arange(6):
        errors.append(r - y)
        y = 0.7 * y + 0.5 * sample(r=r, y=y, y_free=0.7 * y, y_gain=0.5)["U"]
    np.testing.assert_allclose(errors[2:], -0.3 * np.array(errors[1:-1]))


def test_the_lambda_trackers_gain_grows_outside_its_band_only():
    sample = started(LambdaTracker())
    gains = [sample(X_ref=error)["k"] for error in (299, -1300, 0, 0)]
    assert gains == pytest.approx([0, 0, 100, 100])


def test_the_pi_does_not_wind_up():
    sample = started(SampledPI())
    flows = [sample(X_ref=error)["F_R"] for error in (1e4, 1e4, 100, 0)]
    assert flows == pytest.approx([6e6, 6e6, 1.3e6, 1.012e6])
