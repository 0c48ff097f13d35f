"""The gradient, the learning law and the balances, each against something independent."""

from dataclasses import replace
from types import SimpleNamespace

import casadi as ca
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fmus.errors import InputError
from fmus.models.asm1 import ASM1
from pyfmu_models.hybrid.dynamics import GAMMA, Dynamics
from pyfmu_models.hybrid.network import first_weights, network, stable_change, weight_count
from pyfmu_models.hybrid.plant.equations import Call, equations_of
from pyfmu_models.hybrid.plant.kinetics import PROCESSES, hybrid_biology
from pyfmu_models.hybrid.plant.structure import Structure

PLANT = Structure(
    tanks=[{"V": 1500}, {"V": 2000, "KLa": 150}, {"V": 2500, "oxygen": 2}],
    settler={"layers": 4, "feed_layer": 2},
    Qa=40000,
    targets=["COD_out", "S_NH_out"],
    neurons=2,
)
U_0, U_1 = np.array([18000.0, 380, 31, 210]), np.array([22000.0, 450, 38, 230])


def disturbed(structure):
    """Equations, random weights, and a state of rest under U_0."""
    equations = equations_of(structure)
    w = np.random.default_rng(0).normal(scale=0.1, size=equations.f.numel_in(2))
    x = np.array([state.start for state in equations.model.states])
    return equations, w, Dynamics(equations, 0 * w).rest(x, U_0)


@pytest.mark.parametrize("form", ["factors", "components"])
def test_the_gradient_passed_back_block_by_block_is_casadis_of_the_whole_chain(form):
    equations, w, x_0 = disturbed(replace(PLANT, form=form))
    dynamics = Dynamics(equations, w, tolerance=1e-12)
    stages = dynamics.advance(x_0, U_0, U_1, days=1)
    assert len(equations.blocks) == 5  # three tanks, a PI and the settler

    x, base, u = (ca.MX.sym(n, size) for n, size in (("x", len(x_0)), ("b", len(x_0)), ("u", 4)))
    weights, length = ca.MX.sym("w", len(w)), ca.MX.sym("length")
    residual = x - base - length * equations.f(x, u, weights)
    g = ca.Function("g", [x, base, u, length, weights], [residual])
    solve = ca.rootfinder("stage", "newton", g, {"abstol": 1e-10})  # solids round at 1e-12
    chain = ca.MX(ca.DM(x_0))
    for first, second in zip(stages[::2], stages[1::2], strict=True):
        middle = solve(first.x, chain, first.u, first.length, weights)
        slope = (middle - chain) / first.length
        reached = chain + (1 - GAMMA) * first.length / GAMMA * slope
        chain = solve(second.x, reached, second.u, second.length, weights)
    y = equations.h(chain, U_1, weights)[0]
    expected = ca.Function("whole", [weights], [ca.jacobian(y, weights)])(w).full().T

    gradient = dynamics.gradient(stages)
    assert (np.abs(gradient).reshape(-1, 22, 2).max(axis=1)[:2] > 1e-6).all()  # reaches tank 1
    assert np.abs(gradient - expected).max() < 1e-8 * np.abs(expected).max()


def test_a_day_of_implicit_steps_follows_a_tight_solver():
    equations, w, x_0 = disturbed(PLANT)
    f, f_x, dynamics = Call(equations.f), Call(equations.f_x), Dynamics(equations, w)
    exact = solve_ivp(
        lambda t, x: f(x, U_0 + t * (U_1 - U_0), w)[0].ravel(),
        (0, 1),
        x_0,
        "BDF",
        jac=lambda t, x: f_x(x, U_0 + t * (U_1 - U_0), w)[0],
        rtol=1e-8,
        atol=1e-8,
    ).y[:, -1]
    stepped = dynamics.advance(x_0, U_0, U_1, days=1)[-1].x
    assert np.abs(dynamics.outputs(exact, U_1) - dynamics.outputs(x_0, U_0)).min() > 1
    assert dynamics.outputs(stepped, U_1) == pytest.approx(dynamics.outputs(exact, U_1), abs=0.1)


def test_theorem_1_bounds_the_error_where_a_fixed_step_diverges():
    eta_0, zeta, neurons = 0.5, 0.1, 30
    w, x = ca.SX.sym("w", weight_count(3, neurons)), ca.SX.sym("x", 3)
    output = network(w, x)
    evaluate = Call(ca.Function("net", [w, x], [output, ca.gradient(output, w)]))

    def errors(change):
        rng = np.random.default_rng(0)
        ideal = first_weights(3, neurons, rng)
        weights, ideal[:neurons] = ideal.copy(), rng.normal(scale=0.3, size=neurons)
        for _ in range(3000):
            point = rng.normal(size=3)
            predicted, gradient = evaluate(weights, point)
            error = predicted[0] - evaluate(ideal, point)[0][0] - rng.uniform(-zeta, zeta)
            yield error.item()
            weights += change(gradient, error)

    stable = np.array(list(errors(lambda g, e: stable_change(g, e, eta_0))))
    assert np.mean(stable[1500:] ** 2) <= zeta**2 / (1 - eta_0)  # equation 19
    assert any(abs(error) > 1e6 for error in errors(lambda g, e: -eta_0 * g @ e))


def imbalances(form, learnt, seed):
    """COD and nitrogen that reactions make or lose, once the gas of denitrification is counted."""
    rng = np.random.default_rng(seed)
    biology = hybrid_biology(form, learnt, neurons=3)
    p = {
        v.name: v.start or rng.normal(scale=10.0 ** rng.integers(-1, 4)) for v in biology.parameters
    }
    c = {part.name: part.sludge * rng.lognormal() for part in ASM1.components}
    r = {name: float(rate) for name, rate in biology.conversion(c, p).items()}
    biomass = r["X_BH"] + r["X_BA"]
    organic = biomass + sum(r[name] for name in ("S_I", "S_S", "X_I", "X_S", "X_P"))
    anoxic_growth = biology.rates(SimpleNamespace(**c), SimpleNamespace(**p))[1]
    gas = float(anoxic_growth) * (1 - p["Y_H"]) / (2.86 * p["Y_H"])
    COD = organic - r["S_O"] - 4.57 * r["S_NO"] - (4.57 - 2.86) * gas
    N = r["S_NH"] + r["S_NO"] + r["S_ND"] + r["X_ND"] + gas
    N += p["i_XB"] * biomass + p["i_XP"] * (r["X_P"] + r["X_I"])
    return np.array([COD, N]) / max(map(abs, r.values()))


def test_factors_conserve_cod_and_nitrogen_for_any_weights():
    for seed in range(50):
        assert imbalances("factors", PROCESSES, seed) == pytest.approx([0, 0], abs=1e-12)


def test_component_rates_do_not():
    assert np.abs(imbalances("components", ["S_S", "S_NH"], seed=0)).min() > 1e-3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tanks": []}, "1 to 20 tanks"),
        ({"tanks": [{"V": -1}]}, "reactor1: V must be above 0"),
        ({"tanks": [{"oxigen": 2}]}, "Did you mean 'oxygen'"),
        ({"learn": ["nitrifcation"]}, "Did you mean 'nitrification'"),
        ({"learn": ["reactor4.hydrolysis"]}, "'reactor4' is not known"),
        ({"figures": ["COD_in"]}, "needs the figures Q_in and COD_in"),
        ({"neurons": 200, "tanks": [{}] * 20}, "the limit is 5000"),
    ],
)
def test_a_wrong_structure_is_named(change, message):
    with pytest.raises(InputError, match=message):
        replace(PLANT, **change)


def test_rates_are_chosen_for_all_tanks_or_for_one():
    chosen = replace(PLANT, learn=["hydrolysis", "reactor3.nitrification"]).networks
    assert [rate for _, rate in chosen] == ["hydrolysis"] * 2 + ["nitrification", "hydrolysis"]
