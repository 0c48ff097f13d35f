import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pyfmu_models.nnarmax.learning.recursive import LARGEST_ROOT, gradients, stabilised
from pyfmu_models.nnarmax.network import Layout, Network
from pyfmu_models.nnarmax.prediction import predict, roll, sensitivities
from pyfmu_models.nnarmax.signals import Samples
from pyfmu_models.nnarmax.structure import Structure

STRUCTURES = {
    "papers": (Structure(hidden=3), 1),
    "joint": (Structure(hidden=3, joint=True), 2),
    "linear path": (Structure(1, 2, 3, delay=0, hidden=2, linear_path=True, joint=True), 2),
}


def example(name):
    structure, outputs = STRUCTURES[name]
    random = np.random.default_rng(1)
    layout = Layout(structure, 2, outputs)
    samples = Samples(random.normal(size=(25, 2)), random.normal(size=(25, outputs)))
    return Network(layout, random.normal(0, 0.3, layout.size)), samples


def finite_differences(function, network):
    def at(change):
        return function(Network(network.layout, network.weights + change))

    return np.stack([(at(h) - at(-h)) / 2e-6 for h in 1e-6 * np.eye(network.layout.size)], axis=-1)


@pytest.mark.parametrize("name", STRUCTURES)
def test_the_filtered_gradient_is_the_derivative_through_the_recursion(name):
    network, samples = example(name)
    rows = samples.usable_rows(network.layout.structure)
    expected = finite_differences(lambda n: predict(n, samples)[rows], network)

    psi = np.array([psi for _, psi in gradients(network, samples)])
    unfiltered = network.linearise(roll(network, samples, rows[:, None], 99).regressors[:, 0])

    assert psi == pytest.approx(expected, abs=1e-8)
    assert np.abs(unfiltered.by_weights - expected).max() > 0.01


@pytest.mark.parametrize("followed", [0, 3, 8])
@pytest.mark.parametrize("name", STRUCTURES)
def test_multi_step_sensitivities_match_finite_differences(name, followed):
    network, samples = example(name)
    rows = np.array([3, 9, 14]) + np.arange(8)[:, None]
    expected = finite_differences(lambda n: roll(n, samples, rows, followed).predictions, network)

    found = sensitivities(network, roll(network, samples, rows, followed), followed)

    assert found.swapaxes(0, 1) == pytest.approx(expected, abs=1e-7)


@settings(max_examples=60)
@given(arrays(float, st.integers(1, 4), elements=st.floats(-3, 3)))
def test_the_guard_moves_roots_inside_and_leaves_stable_ones(C):
    def radius(coefficients):
        return np.abs(np.roots([1, *coefficients])).max()

    assert radius(stabilised(C[None])[0]) == pytest.approx(min(radius(C), LARGEST_ROOT), abs=1e-3)


def test_the_guard_handles_coupled_outputs():
    C = stabilised(np.array([[0.1, 2.0, 0.0, 0.4], [1.5, 0.1, -0.3, 0.2]]))
    companion = np.block([[-C], [np.eye(2), np.zeros((2, 2))]])
    assert np.abs(np.linalg.eigvals(companion)).max() == pytest.approx(LARGEST_ROOT)
