import casadi as ca
import numpy as np
import pytest

from fmus.errors import InputError
from pyfmu_models.block import values
from pyfmu_models.rtnn.learning import BackPropagation, LevenbergMarquardt
from pyfmu_models.rtnn.network import Network, Topology

TOPOLOGIES = [(1, 3, 1), (1, 3, 3, 1), (6, 6, 1), (2, 4, 3), (3, 2, 5, 2), (1, 1, 1, 1)]


def excited_network(sizes, scale=1.0):
    random, topology = np.random.default_rng(1), Topology.of(sizes)
    network = Network(topology, random.uniform(-0.9, 0.9, topology.size))
    network.step(scale * random.normal(size=topology.inputs))
    return topology, network, scale * random.normal(size=topology.inputs)


@pytest.mark.parametrize("sizes", TOPOLOGIES)
def test_output_and_gradients_agree_with_casadi(sizes):
    topology, network, u = excited_network(sizes)
    w = {name: ca.SX.sym(name) for name in topology.weight_names()}

    def matrix(letter, rows, columns):
        return ca.blockcat(
            [[w[f"{letter}{i + 1}_{j + 1}"] for j in range(columns)] for i in range(rows)]
        )

    A = ca.diag(ca.vertcat(*(w[f"A{i + 1}"] for i in range(sizes[1]))))
    z = ca.tanh(A @ network.x + matrix("B", sizes[1], sizes[0]) @ u)
    if len(sizes) == 4:
        z = ca.tanh(matrix("D", sizes[2], sizes[1]) @ z)
    y, weights = ca.tanh(matrix("C", sizes[-1], sizes[-2]) @ z), ca.vertcat(*w.values())
    expected = ca.Function("f", [weights], [y, ca.jacobian(y, weights)])(network.weights)

    network.step(u)
    np.testing.assert_allclose(network.y, expected[0].full().ravel(), atol=1e-14)
    np.testing.assert_allclose(network.jacobian, expected[1].full(), atol=1e-14)


@pytest.mark.parametrize("sizes", TOPOLOGIES)
def test_the_linear_forecast_holds_for_small_signals(sizes):
    _, network, u = excited_network(sizes, scale=1e-4)
    free, gain = network.linear_forecast()
    network.step(u)
    np.testing.assert_allclose(free + gain @ u, network.y, rtol=1e-5)


@pytest.mark.parametrize("sizes", [(1, 1), (1, 0, 1), (1, 2, 2, 2, 1), (100, 100, 1)])
def test_impossible_topologies_are_refused(sizes):
    with pytest.raises(InputError, match="topology"):
        Topology.of(sizes)


def test_back_propagation_adds_the_previous_correction():
    law = BackPropagation(2, values(BackPropagation.parameters, eta=0.5, momentum=0.25))
    assert law.change(np.array([[1.0, 2.0]]), np.array([2.0])).tolist() == [1, 2]
    assert law.change(np.array([[4.0, 0.0]]), np.array([1.0])).tolist() == [2.5, 1]


@pytest.mark.parametrize("outputs", [1, 3])
def test_levenberg_marquardt_follows_the_papers_matrix_form(outputs):
    size, random, p = 5, np.random.default_rng(2), values(LevenbergMarquardt.parameters)
    law, P = LevenbergMarquardt(size, p), p.P_start * np.eye(size)
    Lambda = np.linalg.inv(np.diag([1.0] * outputs + [p.rho]))
    for k in range(40):
        DY, E = random.normal(size=(outputs, size)), random.normal(size=outputs)
        Omega = np.vstack([DY, np.eye(size)[k % size]]).T
        S = p.alpha * Lambda + Omega.T @ P @ Omega
        P = (P - P @ Omega @ np.linalg.inv(S) @ Omega.T @ P) / p.alpha
        np.testing.assert_allclose(law.change(DY, E), P @ DY.T @ E, atol=1e-12)
        assert (law.P == law.P.T).all()
