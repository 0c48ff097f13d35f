import pytest

import flocsim
from flocsim.commands.catalog import describe, overview
from orchestration.scenario.document import shipped_names


def test_everything_listed_has_a_description_and_can_be_described():
    scenarios, models, blocks = overview()
    assert [name for name, _ in scenarios.rows] == shipped_names()
    assert all(text for table in (scenarios, models, blocks) for _, text in table.rows)
    assert all(describe(name) for name, _ in (*models.rows, *blocks.rows))


def test_unknown_model_gets_its_near_miss():
    with pytest.raises(flocsim.InputError, match="Did you mean 'Settler'"):
        describe("Setler")
