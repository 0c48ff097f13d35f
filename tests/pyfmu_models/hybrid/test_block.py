import json

import numpy as np
import pytest

from fmus.errors import RunError
from pyfmu_models.block import values
from pyfmu_models.export.adapter.state import StateCodec
from pyfmu_models.hybrid.block import HybridIdentifier


def started(**parameters):
    block = HybridIdentifier(figures=["Q_in", "COD_in"], learn=["aerobic_growth"], neurons=2)
    block.start(values(block.parameters, **parameters))
    return block


def feed(block, days, COD_out=80.0):
    for day in days:
        u = values(
            block.inputs,
            Q_in=7e4 + 4e3 * np.sin(day),
            COD_in=290 + 30 * np.cos(day),
            COD_out=COD_out,
        )
        outputs = block.sample(86400.0 * day, u)
    return outputs


def test_a_restored_block_goes_on_learning_the_same():
    block, codec = started(train=20, epochs=1), StateCodec("pyfmu_models")
    feed(block, range(12))
    saved = json.dumps(codec.save(block))
    first = feed(block, range(12, 15))
    codec.restore(block, json.loads(saved))
    assert feed(block, range(12, 15)) == first


def test_after_training_the_measured_target_has_no_effect():
    blocks = started(train=10, epochs=1), started(train=10, epochs=1)
    for block in blocks:
        feed(block, range(10))
    assert feed(blocks[0], range(10, 13), COD_out=81) == feed(blocks[1], range(10, 13), COD_out=-1)


def test_a_target_that_never_comes_is_named():
    with pytest.raises(RunError, match="COD_out has 0 values in 10 training samples"):
        feed(started(train=10), range(10), COD_out=-1)
