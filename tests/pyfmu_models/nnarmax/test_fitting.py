from dataclasses import replace

import numpy as np
import pytest

from fmus.errors import InputError, RunError
from pyfmu_models.nnarmax.learning.fitting import arx, blank, fit, last_sample
from pyfmu_models.nnarmax.learning.online import OnlineModel
from pyfmu_models.nnarmax.learning.recursive import RecursiveLearner
from pyfmu_models.nnarmax.learning.settings import Training
from pyfmu_models.nnarmax.network import Network
from pyfmu_models.nnarmax.signals import Samples
from pyfmu_models.nnarmax.structure import Structure
from pyfmu_models.nnarmax.validation import criteria_of, errors_of, scored_rows
from support.systems import INPUTS, OUTPUTS, random_model, saturating

TRAIN, TEST = saturating(400), saturating(150, seed=1)
PAPERS = blank(TRAIN, Structure(), INPUTS, OUTPUTS)


def rmse(model, steps=1, samples=TEST):
    return errors_of(model.predict(samples, steps), scored_rows(samples, model.structure)).rmse


def test_the_papers_network_for_20_inputs_has_231_weights():
    samples = Samples(np.ones((5, 20)), np.ones((5, 1)))
    assert len(blank(samples, Structure(), list("abcdefghijklmnopqrst"), ["y"]).weights) == 231


def test_the_baselines_are_what_they_say():
    u = np.random.default_rng(0).normal(size=(60, 1))
    y = np.zeros((60, 1))
    for k in range(2, 60):
        y[k] = 3 + 1.1 * y[k - 1] - 0.3 * y[k - 2] + 2 * u[k - 1] - u[k - 2]
    model = blank(Samples(u, y), Structure(), ["u"], ["y"])

    assert arx(model, Samples(u, y)).weights == pytest.approx([3, 1.1, -0.3, 2, -1])
    assert last_sample(model).predict(Samples(u, y), 5)[6:] == pytest.approx(y[1:-5])


@pytest.mark.parametrize("joint", [False, True])
def test_arls_beats_incbp_and_the_baselines_on_a_nonlinear_system(joint):
    model = blank(TRAIN, Structure(joint=joint, hidden=8 if joint else 5), INPUTS, OUTPUTS)
    rivals = fit(model, TRAIN, Training("incbp", 3)), arx(model, TRAIN), last_sample(model)
    ours = rmse(fit(model, TRAIN, Training(epochs=3)))
    assert all((ours < rmse(rival) / 2).all() for rival in rivals)


def test_batch_training_on_a_long_horizon_simulates_a_noisy_system_better():
    noisy, clean = saturating(400, noise=0.5), saturating(150, seed=1, noise=0)
    model = blank(noisy, Structure(1, 1, 0, hidden=3), INPUTS, OUTPUTS)
    short, long = (fit(model, noisy, Training("batch", 30, horizon=h)) for h in (1, 20))
    assert rmse(long, None, clean)[0] < 0.7 * rmse(short, None, clean)[0]


@pytest.mark.parametrize("method", ["arls", "incbp", "batch"])
def test_the_linear_path_starts_from_the_arx_fit(method):
    model = blank(TRAIN, Structure(past_errors=0, linear_path=True), INPUTS, OUTPUTS)
    trained = fit(model, TRAIN, Training(method, 1, horizon=1))
    assert (rmse(trained, 1, TRAIN) <= 1.0001 * rmse(arx(model, TRAIN), 1, TRAIN)).all()


def test_members_are_averaged_into_one_network():
    model = blank(TRAIN, Structure(hidden=4, past_errors=0), INPUTS, OUTPUTS)
    one, three = (fit(model, TRAIN, Training("batch", 40, horizon=1, members=n)) for n in (1, 3))
    assert three.structure.hidden == 12
    assert three.networks[0].hidden[:4] == pytest.approx(one.networks[0].hidden)
    assert (rmse(three) < rmse(arx(model, TRAIN)) / 2).all()


@pytest.mark.parametrize("method", ["arls", "incbp", "batch"])
@pytest.mark.parametrize("joint", [False, True])
def test_a_constant_is_predicted_as_itself_and_drives_nothing(joint, method):
    wobble = 1e-12 * np.random.default_rng(0).normal(size=80)
    samples = Samples(np.c_[TRAIN.u[:80, 0], 240 + wobble], np.c_[TRAIN.y[:80, 0], 0 * wobble + 30])
    model = blank(samples, Structure(joint=joint, linear_path=True), INPUTS, OUTPUTS)
    model = fit(model, samples, Training(method, 2))
    predicted = model.predict(samples, 5)[2:]

    assert [c.is_constant for c in model.inputs + model.outputs] == [False, True, False, True]
    assert predicted[:, 1] == pytest.approx(30, abs=1e-9)
    moved = Samples(samples.u * [1, 2], samples.y)
    assert model.predict(moved, 5)[2:] == pytest.approx(predicted, abs=1e-6)


def test_the_noise_covariance_is_estimated_and_never_grows():
    noise = np.random.default_rng(0).normal(0, 0.3, (400, 1))
    learner = RecursiveLearner(Network(PAPERS.networks[0].layout), Training("incbp"))
    learner.sweep(Samples(np.zeros((400, 2)), noise))
    estimate = learner.Gamma.item()
    learner.sweep(Samples(np.zeros((400, 2)), 2 * noise))
    assert estimate == pytest.approx(0.09, rel=0.1)
    assert learner.Gamma.item() == estimate


def test_too_few_rows_and_too_many_weights_are_refused():
    with pytest.raises(InputError, match="too few rows to learn 'oxygen': 8 are complete"):
        fit(PAPERS, TRAIN[:10], Training())
    with pytest.raises(InputError, match="1,000,001 weights is too large"):
        blank(TRAIN, Structure(hidden=100_000), INPUTS, OUTPUTS)


def test_learning_that_diverges_says_so(capfd):
    with pytest.raises(RunError, match="lower mu"):
        fit(PAPERS, TRAIN, Training("incbp", mu=1e6))
    assert capfd.readouterr() == ("", "")


def test_errors_leave_out_what_is_unmeasured_and_percentages_leave_out_zeros():
    errors = errors_of(np.c_[[1.0, 3, 5, 9]], np.c_[[0.0, 2, 10, np.nan]])
    assert np.ravel(errors) == pytest.approx([3, 7 / 3, 50])
    assert errors.total_square == pytest.approx(27 / 6)
    assert errors_of(np.c_[[np.nan]], np.c_[[1.0]]).rmse == np.inf


def test_without_decay_the_final_prediction_error_is_akaikes():
    model = arx(PAPERS, TRAIN)
    N, p, J = 398, 7, (rmse(model, 1, TRAIN) / TRAIN.y.std(axis=0)) ** 2 / 2
    free = criteria_of(model, TRAIN, Training(hidden_decay=0, output_decay=0))
    assert free.performance_index == pytest.approx(J)
    assert free.final_prediction_error == pytest.approx(J * (N + p) / (N - p))


@pytest.mark.parametrize("joint", [False, True])
def test_an_online_model_that_does_not_learn_predicts_like_the_saved_one(joint):
    samples = saturating(30)
    model = random_model(Structure(joint=joint), samples)
    samples.y[12, 0] = np.nan
    online, expected = OnlineModel(model, Training()), model.predict(samples)
    for k in range(30):
        forecast = online.forecast()
        np.testing.assert_allclose(online.observe(samples.u[k], samples.y[k], False), expected[k])
    assert forecast == pytest.approx(expected[-1])
    assert online.past_errors == pytest.approx((samples.y - expected)[:-3:-1])


def test_an_online_model_follows_a_plant_that_changes():
    model = fit(PAPERS, TRAIN, Training(epochs=2))
    changed = replace(TRAIN, y=TRAIN.y * [1.5, 0.6])
    errors = {}
    for sweep_every in (0, 50):
        online = OnlineModel(model, Training(), window=150, sweep_every=sweep_every)
        predicted = np.array(list(map(online.observe, changed.u, changed.y)))
        errors[sweep_every] = errors_of(predicted[200:], changed.y[200:]).rmse

    assert (errors[0] < rmse(model, 1, changed) / 2).all()
    assert errors[50].sum() < errors[0].sum()
    assert (rmse(online.model, 1, changed) < rmse(model, 1, changed) / 2).all()
