"""The learning Python FMU and the frozen native one, as fmpy drives them."""

from dataclasses import replace

import fmpy
import numpy as np
import pytest
from fmpy.fmi2 import FMU2Slave

from fmus.errors import InputError
from fmus.export.native import build_native
from pyfmu_models.block import values
from pyfmu_models.export.adapter.build import build_python
from pyfmu_models.nnarmax.block import NNARMAXIdentifier
from pyfmu_models.nnarmax.deployment.frozen import frozen
from pyfmu_models.nnarmax.deployment.storage import model_text
from pyfmu_models.nnarmax.deployment.variables import Variables
from pyfmu_models.nnarmax.signals import Channel
from pyfmu_models.nnarmax.structure import Structure
from support.systems import INPUTS, OUTPUTS, random_model, saturating

SAMPLES = saturating(200)
ROWS = np.hstack([SAMPLES.u, SAMPLES.y])
PREDICTED, NEXT = ([f"{prefix}_{name}" for name in OUTPUTS] for prefix in ("predicted", "next"))


class Host:
    """Holds the inputs over each step."""

    def __init__(self, folder, **start):
        description = fmpy.read_model_description(folder)
        self.references = {v.name: v.valueReference for v in description.modelVariables}
        identifier = description.coSimulation.modelIdentifier
        self.fmu = FMU2Slave(
            guid=description.guid, unzipDirectory=str(folder), modelIdentifier=identifier
        )
        self.fmu.instantiate()
        self.fmu.setupExperiment(startTime=0)
        self.fmu.setReal([self.references[name] for name in start], list(start.values()))
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()

    def run(self, rows, first=0):
        results = []
        for k, row in enumerate(rows, first):
            self.fmu.setReal([self.references[name] for name in INPUTS + OUTPUTS], list(row))
            self.fmu.doStep(900.0 * k, 900.0)
            results.append(self.fmu.getReal([self.references[name] for name in PREDICTED + NEXT]))
        return np.hsplit(np.array(results), 2)


@pytest.mark.parametrize("follow", [0, 1])
@pytest.mark.parametrize(
    "structure", [Structure(), Structure(1, 3, 0, delay=0, linear_path=True, joint=True)]
)
def test_the_frozen_fmu_matches_the_python_model(structure, follow):
    model = random_model(structure, SAMPLES)
    host = Host(build_native(frozen(model, "Frozen", 900.0)), skip=1, follow=follow)
    predicted, following = host.run(ROWS)
    expected, first = model.predict(SAMPLES, 1 if follow else None), structure.history

    assert np.abs(predicted - expected)[first:].max() < 1e-9
    assert (predicted[:first] == SAMPLES.y[:first]).all()
    if structure.delay:
        assert np.abs(following[:-1] - expected[1:])[first:].max() < 1e-9


def test_any_column_names_become_distinct_flat_variables():
    names = ["NH4 <in>", "NH4 (in)", "5", "é", "follow", "y", "predicted_y", "y_start"]
    channels = tuple(Channel(name, 1, 1, "mg N/l") for name in names)
    variables = Variables(channels, channels[5:6])
    flat = [v.name for v in (*variables.measured.values(), *variables.predicted)]
    assert flat == [
        *("NH4_in", "NH4_in_", "x5", "x", "follow_", "y", "predicted_y", "y_start_"),
        "predicted_y_",
    ]
    assert variables.measured["y"].description == "y, in mg N/l"


def test_a_fresh_identifier_learns_and_its_state_can_be_restored():
    options = {"inputs": INPUTS, "outputs": OUTPUTS, "first_samples": 60, "sweep_every": 40}
    host = Host(build_python(NNARMAXIdentifier, options))
    early, _ = host.run(ROWS[:110])
    state = host.fmu.getFMUstate()
    predicted, following = host.run(ROWS[110:], 110)
    host.fmu.setFMUstate(state)

    assert (early[1:60] == SAMPLES.y[:59]).all()
    last_sample = np.abs(np.diff(SAMPLES.y, axis=0))[109:].mean(axis=0)
    assert (np.abs(predicted - SAMPLES.y[110:]).mean(axis=0) < last_sample / 2).all()
    assert following[:-1] == pytest.approx(predicted[1:])
    np.testing.assert_array_equal(host.run(ROWS[110:], 110)[0], predicted)


@pytest.fixture
def saved(tmp_path):
    model = random_model(Structure(), SAMPLES)
    (tmp_path / "model.json").write_text(model_text(model), encoding="utf-8")
    return model, tmp_path / "model.json"


def test_an_identifier_goes_on_from_a_saved_model(saved):
    model, file = saved
    folder, expected = build_python(NNARMAXIdentifier, {"saved": file}), model.predict(SAMPLES)
    still, learning = (Host(folder, learn=learn).run(ROWS)[0] for learn in (0, 1))

    assert np.abs(still - expected)[2:].max() < 1e-9
    assert learning[2] == pytest.approx(expected[2])
    assert np.abs(learning - SAMPLES.y)[100:].mean() < np.abs(still - SAMPLES.y)[100:].mean() / 3


def test_a_saved_model_refuses_another_period_or_structure(saved):
    block = NNARMAXIdentifier(saved=saved[1])
    with pytest.raises(InputError, match="900 s apart, but the period is 60 s"):
        block.start(values(block.parameters, period=60))
    with pytest.raises(InputError, match="brings its own"):
        NNARMAXIdentifier(saved=saved[1], settings={"hidden": 9})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"settings": {"method": "batch"}}, "cannot run online"),
        ({"settings": {"hiden": 3}}, "Did you mean 'hidden'"),
        ({"settings": {"hidden": 5000}}, "too large"),
        ({"outputs": ["y", "y"]}, "twice"),
        ({"first_samples": 5}, "first_samples must be"),
    ],
)
def test_wrong_options_are_refused_before_the_run(options, message):
    with pytest.raises(InputError, match=message):
        NNARMAXIdentifier(**options)


def test_a_channel_that_starts_to_move_is_learnt():
    block = NNARMAXIdentifier(["air"], ["oxygen"], first_samples=30, sweep_every=0)
    block.start(values(block.parameters))
    woken = replace(SAMPLES, u=SAMPLES.u.copy(), y=SAMPLES.y.copy())
    woken.u[:40], woken.y[:40] = 120, 2
    rows = zip(woken.u[:, 0], woken.y[:, 0], strict=True)
    predicted = [block.sample(0, values(block.inputs, air=u, oxygen=y))[0] for u, y in rows]
    errors = np.abs(predicted - woken.y[:, 0])

    assert errors[:40].max() < 1e-12
    assert errors[140:].mean() < np.abs(np.diff(woken.y[140:, 0])).mean()
