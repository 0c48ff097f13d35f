import json
import random
import threading
from collections import Counter, defaultdict, deque
from dataclasses import dataclass
from types import SimpleNamespace
from typing import NamedTuple

import casadi as ca
import numpy as np
import pytest

from fmus.errors import RunError
from pyfmu_models.export.adapter.state import StateCodec


class Pair(NamedTuple):
    left: object
    right: object


@dataclass(frozen=True, slots=True)
class Frozen:
    value: object


class Holder:
    def __init__(self, **attributes):
        vars(self).update(attributes)

    def method(self):
        return self


def carried_over(source, target):
    saved = json.loads(json.dumps(StateCodec("nowhere").save(source)))
    StateCodec("nowhere").restore(target, saved)
    return target


@pytest.mark.parametrize(
    "value",
    [
        [0.1, -0.0, float("inf"), 2**70, "text", None, True, b"\0", 1j],
        {(1, 2): {3}, "a": frozenset([4])},
        deque([1, 2], maxlen=2),
        defaultdict(list, a=[1]),
        Counter("aab"),
        [range(1, 5), slice(2, None)],
        Pair(np.float32(0.1), Frozen(SimpleNamespace(a=np.arange(3)))),
        np.asfortranarray(np.arange(6.0).reshape(2, 3)),
        np.zeros((0, 3)),
        ca.DM([[1, 2], [3, 4]]),
    ],
    ids=lambda value: type(value).__name__,
)
def test_values_come_back_as_equal_copies(value):
    restored = carried_over(Holder(value=value), Holder(value=value, later=1))
    assert repr(vars(restored)) == repr({"value": value})
    assert restored.value is not value


def test_sharing_views_and_cycles_survive():
    weights = np.arange(8.0)
    part = Holder()
    source = Holder(B=weights[2:].reshape(2, 3).T[::-1], weights=weights, a=part, call=part.method)
    part.owner = source
    block = carried_over(source, Holder())
    block.weights += 1
    assert (block.B == source.B + 1).all()
    assert block.call() is block.a
    assert block.a.owner is block


@pytest.mark.parametrize("kind", [np.random.default_rng, np.random.RandomState, random.Random])
def test_random_numbers_carry_on(kind):
    source = Holder(draws=kind(5))
    source.draws.random()
    assert carried_over(source, Holder()).draws.random() == source.draws.random()


def test_functions_are_taken_from_the_block_that_is_restored():
    def block():
        x = ca.SX.sym("x")
        return Holder(square=ca.Function("square", [x], [x**2]), double=lambda x: 2 * x)

    restored = carried_over(block(), block())
    assert restored.double(restored.square(3)) == 18
    with pytest.raises(RunError, match=r"needs self\.square"):
        carried_over(block(), Holder())


@pytest.mark.parametrize("value", [threading.Lock(), iter([1]), np.array([None])])
def test_hidden_state_is_refused_by_name(value):
    with pytest.raises(RunError, match=r"self\.parts\[0\] is a"):
        StateCodec("nowhere").save(Holder(parts=[value]))


def test_a_state_cannot_name_a_class_from_elsewhere():
    saved = StateCodec("nowhere").save(Holder(part=Holder()))
    saved[-1]["part"][2] = "threading:Thread"
    with pytest.raises(RunError, match="needs threading:Thread"):
        StateCodec("nowhere").restore(Holder(), saved)
