"""Algebraic loops in fused models, against answers worked out by hand."""

import casadi as ca
import pytest

from fmus.catalog import make_model
from fmus.errors import InputError
from fmus.modelling.builder import ModelBuilder
from fmus.modelling.fusion import fuse
from fmus.modelling.steady import steady_state
from fmus.modelling.variable import Link, Pin
from support.models import at_rest


def function_of(f):
    m = ModelBuilder("Function", "")
    m.output("y", f(m.input("u", 0, "", "")), "", "")
    return m.build()


def closed_on_itself(f):
    return fuse("Loop", "", {"f": function_of(f)}, [Link(Pin("f", "y"), Pin("f", "u"))])


def pipe(model, source, prefix, target, port):
    names = [v.name.removeprefix(f"{port}_") for v in model.inputs if v.name.startswith(f"{port}_")]
    return [Link(Pin(source, prefix + name), Pin(target, f"{port}_{name}")) for name in names]


@pytest.mark.parametrize(
    ("f", "root"),
    [
        (lambda u: 3 + 0.5 * u, 6),
        (lambda u: 30 - 5 * u, 5),  # going round and round would run away
        (ca.cos, 0.7390851332151607),
        (lambda u: ca.fmin(u + 100, 55_338), 55_338),  # a pump that takes what it can get
    ],
)
def test_loop_is_solved(f, root):
    assert at_rest(closed_on_itself(f), {})["f_y"] == pytest.approx(root, rel=1e-12)


@pytest.mark.parametrize("f", [lambda u: u, lambda u: u + 1, lambda u: u**2 + 1])
def test_loop_without_a_single_solution_says_so(f):
    with pytest.raises(InputError, match=r"algebraic loop: f\.y -> f\.y"):
        steady_state(closed_on_itself(f), {})


def test_water_that_circles_through_junctions_leaves_as_it_came():
    parts = {"mixer": make_model("Mixer"), "split": make_model("RatioSplitter")}
    links = pipe(parts["split"], "mixer", "", "split", "in")
    links += pipe(parts["mixer"], "split", "side_", "mixer", "in2")
    given = {"split_share": 0.75, "mixer_in1_Q": 100, "mixer_in1_S_NH": 20}
    found = at_rest(fuse("Circle", "", parts, links), given)
    flows = [found[name] for name in ("mixer_Q", "split_Q", "split_S_NH")]
    assert flows == pytest.approx([400, 100, 20], rel=1e-9)
