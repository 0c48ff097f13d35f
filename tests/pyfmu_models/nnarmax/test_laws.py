import numpy as np
import pytest

from fmus.errors import InputError
from pyfmu_models.nnarmax.learning.laws import ARLS, INCBP
from pyfmu_models.nnarmax.learning.settings import Training


def test_the_bounds_are_the_papers():
    assert Training().covariance_bounds == pytest.approx((0.0102, 1010.6), rel=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"alpha": 0.6}, "Lower alpha"),
        ({"pi": 0.6}, "pi is 0.6"),
        ({"pi": 1}, "pi is 1"),
        ({"beta": 1, "delta": 0.01}, "beta"),
        ({"delta": 0}, "delta must be"),
        ({"hidden_decay": float("nan")}, "hidden_decay must be"),
        ({"method": "arl"}, "Did you mean 'arls'"),
        ({"epochs": 0}, "epochs must be"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Training(**settings)


@pytest.mark.parametrize("excitation", ["none", "one direction, hard", "all directions"])
def test_P_stays_within_its_bounds_for_100000_steps(excitation):
    steps, size, training = 100_000, 3, Training()
    psi = {
        "none": np.zeros((steps, 1, size)),
        "one direction, hard": np.tile([1e3, 0, 0], (steps, 1, 1)),
        "all directions": np.random.default_rng(0).normal(size=(steps, 1, size)),
    }[excitation]
    law, theta, history = ARLS(training, np.zeros(size)), np.zeros(size), []
    error, Gamma = np.zeros(1), np.eye(1)
    for row in psi:
        law.update(theta, row, error, Gamma)
        history.append(law.P)

    eigenvalues = np.linalg.eigvalsh(history)
    least, largest = training.covariance_bounds
    assert least <= eigenvalues.min()
    assert eigenvalues.max() <= largest * (1 + 1e-12)
    if excitation == "one direction, hard":  # both bounds are reached, so neither is slack
        assert eigenvalues.min() == pytest.approx(least, rel=1e-3)
        assert eigenvalues.max() == pytest.approx(largest, rel=0.02)


@pytest.mark.parametrize("outputs", [1, 2])
def test_arls_follows_the_printed_equations(outputs):
    """With a P^2 term too small to matter, rounds change nothing."""
    random, size = np.random.default_rng(0), 6
    training = Training(delta=1e-14)
    law, theta, expected = ARLS(training, np.zeros(size)), np.zeros(size), np.zeros(size)
    law._begin_round(np.eye(size))
    P, Gamma = np.eye(size), np.array([[0.5, 0.1], [0.1, 0.3]])[:outputs, :outputs]
    for _ in range(100):
        psi, error = random.normal(size=(size, outputs)), random.normal(size=outputs)
        law.update(theta, psi.T, error, Gamma)
        K = 0.5 * P @ psi @ np.linalg.inv(Gamma + psi.T @ P @ psi)
        expected += K @ error
        P = P / 0.99 - K @ psi.T @ P + 5e-3 * np.eye(size) - 1e-14 * P @ P

    assert theta == pytest.approx(expected, abs=1e-9)
    assert pytest.approx(P, abs=1e-9) == law.P


@pytest.mark.parametrize("law", [ARLS, INCBP])
@pytest.mark.parametrize("decay", [1e-3, 10])
def test_decay_shrinks_the_weights_it_is_set_on(law, decay):
    update, theta = law(Training(), np.array([decay, 0])).update, np.ones(2)
    for _ in range(200):
        update(theta, np.zeros((1, 2)), np.zeros(1), np.eye(1))
    assert 0 <= theta[0] < 1 - decay / 1000
    assert theta[1] == 1
