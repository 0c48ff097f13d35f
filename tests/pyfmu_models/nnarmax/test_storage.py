import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fmus.errors import InputError
from pyfmu_models.model_file import ModelFile
from pyfmu_models.nnarmax.deployment.storage import model_text, read_model
from pyfmu_models.nnarmax.structure import Structure
from support.systems import random_model, saturating

SAMPLES = saturating(30)
TEXT = model_text(random_model(Structure(hidden=2), SAMPLES))


@pytest.mark.parametrize(
    "structure", [Structure(), Structure(hidden=0, linear_path=True, joint=True, delay=0)]
)
def test_a_saved_model_comes_back_bit_for_bit(structure, tmp_path):
    model = random_model(structure, SAMPLES)
    (tmp_path / "model.json").write_text(model_text(model), encoding="utf-8")
    loaded = read_model(ModelFile(tmp_path / "model.json"))
    np.testing.assert_array_equal(loaded.predict(SAMPLES, 5), model.predict(SAMPLES, 5))
    assert (loaded.inputs, loaded.outputs, loaded.period) == (model.inputs, model.outputs, 900)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace('"format": 1', '"format": 2'), "Upgrade flocsim"),
        (TEXT[:500], "cut short"),
        ('{"format": 1, "indices": {}}', "is not a model"),
        (TEXT.replace('"hidden": 2', '"hidden": 3'), "'hidden' is not 3 by 9"),
        (TEXT.replace('"networks"', '"nets"'), "it has no 'networks'"),
        (TEXT.replace('"period_s": 900.0', '"period_s": NaN'), "period"),
    ],
    ids=["newer", "cut", "summary", "shape", "key", "period"],
)
def test_a_wrong_file_is_refused_by_name(text, message, tmp_path):
    (tmp_path / "model.json").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"model\.json.*{message}"):
        read_model(ModelFile(tmp_path / "model.json"))


@settings(max_examples=150)
@given(st.data())
def test_any_damage_gives_a_usable_model_or_a_clear_error(tmp_path_factory, data):
    content = parent = json.loads(TEXT)
    while True:
        keys = list(parent) if isinstance(parent, dict) else range(len(parent))
        key = data.draw(st.sampled_from(keys))
        if not isinstance(parent[key], dict | list) or data.draw(st.booleans()):
            break
        parent = parent[key]
    parent[key] = data.draw(st.sampled_from([None, "x", -1, 0, 1.5, 10**400, True, [], {}, [[1]]]))
    file = tmp_path_factory.getbasetemp() / "damaged.json"
    file.write_text(json.dumps(content), encoding="utf-8")
    try:
        predicted = read_model(ModelFile(file)).predict(SAMPLES)
    except InputError as error:
        assert "damaged.json" in str(error)  # noqa: PT017
    else:
        assert np.isfinite(predicted[-1]).all()
