import casadi as ca
import numpy as np
import pytest

from pyfmu_models.nnarmax.signals import Samples
from pyfmu_models.nnarmax.structure import Structure
from pyfmu_models.nnarmax.symbolic import next_outputs
from support.systems import random_model, saturating

STRUCTURES = [
    Structure(),
    Structure(3, 2, 1, delay=0, linear_path=True, joint=True),
    Structure(0, 1, 0, delay=4, hidden=0, linear_path=True),
]


def by_hand(model, samples, row, steps, errors):
    """Equation 26, through the CasADi expression."""
    s, y, e = model.structure, samples.y.copy(), errors.copy()
    for k in range(max(row - steps + 1, s.history), row + 1):
        lags = ((y, s.output_lags), (samples.u, s.input_lags), (e, s.error_lags))
        past = [ca.SX(ca.DM(values[[k - lag for lag in each]])) for values, each in lags]
        y[k], e[k] = ca.evalf(next_outputs(model, *past)).full().ravel(), 0
    return y[row]


@pytest.mark.parametrize("structure", STRUCTURES)
def test_predictions_follow_the_recursion(structure):
    samples = saturating(14)
    model = random_model(structure, samples)
    errors = np.zeros_like(samples.y)
    for row in range(structure.history, len(samples)):
        errors[row] = samples.y[row] - by_hand(model, samples, row, 1, errors)

    for steps in (1, 5, None):
        predicted = model.predict(samples, steps)
        assert np.isnan(predicted[: structure.history]).all()
        for row in (structure.history + 1, 13):
            assert predicted[row] == pytest.approx(
                by_hand(model, samples, row, steps or 99, errors)
            )


def test_folding_the_scaling_changes_no_prediction():
    samples = saturating(40)
    model = random_model(STRUCTURES[1], samples)
    group, network = next(model.parts())
    scaled = model.scaled(group, samples)
    phi = network.layout.regressors(scaled, np.arange(3, 4))

    expected = model.unfolded(group, network)(phi)[0] * samples.y.std(0) + samples.y.mean(0)

    assert scaled.u.std(axis=0) == pytest.approx(1)
    assert model.predict(samples)[3] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("steps", [1, 5, None])
@pytest.mark.parametrize("structure", STRUCTURES)
def test_nothing_reaches_across_a_gap(structure, steps):
    samples = saturating(40)
    model = random_model(structure, samples)
    samples.u[20] = samples.y[20] = np.nan

    predicted = model.predict(samples, steps)

    assert np.isnan(predicted[20 : 21 + structure.history]).all()
    np.testing.assert_allclose(predicted[21:], model.predict(samples[21:], steps))


def test_a_missing_output_does_not_stop_the_others():
    samples = saturating(30)
    model = random_model(Structure(), samples)
    whole = model.predict(samples)
    samples.y[10, 0] = np.nan
    np.testing.assert_array_equal(model.predict(samples)[:, 1], whole[:, 1])


def test_a_free_run_needs_only_the_first_outputs():
    samples = saturating(30)
    model = random_model(Structure(), samples)
    unmeasured = Samples(samples.u, np.where(np.arange(30)[:, None] < 2, samples.y, np.nan))
    np.testing.assert_array_equal(model.predict(unmeasured, None), model.predict(samples, None))
