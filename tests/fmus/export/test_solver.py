"""The FMUs' own solver, against solutions by hand and SciPy's."""

import ctypes
import math
from pathlib import Path

import casadi as ca
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from scipy.integrate import solve_ivp

from fmus.export.compiler import compile_library, this_platform
from fmus.export.native import build_native
from fmus.modelling.builder import ModelBuilder
from support.hosts.instance import instance_of

EQUATIONS = {
    "smooth": lambda t, x, k: [-x[0] * x[1] + ca.cos(t), x[0] ** 2 - x[2], x[1] - x[2] * x[0]],
    "robertson": lambda t, x, k: [
        -0.04 * x[0] + 1e4 * x[1] * x[2],
        0.04 * x[0] - 1e4 * x[1] * x[2] - 3e7 * x[1] ** 2,
        3e7 * x[1] ** 2,
    ],
    "follower": lambda t, x, k: [k * (ca.cos(t) - x[0]) - ca.sin(t), x[0], 0],
    "saturating": lambda t, x, k: [ca.fmin(k * (1 - x[0]), 1) - t, 0, 0],
    "ring": lambda t, x, k: [k * (ca.cos(t) - x[2]), 3 * k * (x[0] - x[1]), 3 * k * (x[1] - x[2])],
    "root": lambda t, x, k: [0, 1 - k * ca.sqrt(ca.fmax(x[1], 0)), 0],
    "runaway": lambda t, x, k: [x[0] ** 2, 0, 0],
}


@pytest.fixture(scope="module")
def folder():
    """All the problems in one FMU, which starts at (1, 0, 0)."""
    m = ModelBuilder("Problems", "", "s")
    problem, k = m.parameter("problem", 0, "1", ""), m.parameter("k", 1, "1", "")
    x = [m.state(f"x{n}", n == 0, "1", "", nominal=1e-4 if n else 1) for n in range(3)]
    rates = zip(*(f(m.time, x, k) for f in EQUATIONS.values()), strict=True)
    for state, choices in zip(x, rates, strict=True):
        m.derivative(state, sum(ca.if_else(problem == n, r, 0) for n, r in enumerate(choices)))
    return build_native(m.build())


def solved(folder, name, end, tolerance, k=1):
    with instance_of(folder) as unit:
        unit.start(problem=list(EQUATIONS).index(name), k=k, tolerance=tolerance).step(end)
        return np.array([unit[f"x{n}"] for n in range(3)])


def by_scipy(name, end):
    def rates(t, x):
        return EQUATIONS[name](t, x, 1)

    return solve_ivp(rates, (0, end), [1, 0, 0], "LSODA", rtol=1e-13, atol=1e-15).y[:, -1]


@pytest.fixture(scope="module")
def fixed_steps(folder, tmp_path_factory):
    sources = (folder / "sources").glob("*.c")
    driver = tmp_path_factory.mktemp("order") / "driver.c"
    text = Path(__file__).with_name("fixed_steps.c").read_text()
    driver.write_text(text.replace("solver.h", (folder / "sources" / "solver.h").as_posix()))
    files, library = [driver, *sources], driver.with_suffix(this_platform().suffix)
    compile_library(files, library, this_platform(), [file.name for file in files])

    def run(method, end, count):
        result = (ctypes.c_double * 4)()
        ctypes.CDLL(str(library)).fixed_steps(method, ctypes.c_double(end), count, result)
        return np.array(result[:3]), result[3]

    return run


@pytest.mark.parametrize(
    ("method", "order"), [(0, 3), (1, 5), (2, 3)], ids=["kraaijevanger", "dormand", "rosenbrock"]
)
def test_each_method_and_its_estimate_have_their_order(fixed_steps, method, order):
    exact = by_scipy("smooth", 1)
    coarse, fine = (np.abs(fixed_steps(method, 1, n)[0] - exact).max() for n in (20, 40))
    assert math.log2(coarse / fine) == pytest.approx(order, abs=0.35)
    long, short = (fixed_steps(method, h, 1)[1] for h in (0.02, 0.01))
    assert math.log2(long / short) == pytest.approx(order, abs=0.2)


@pytest.mark.parametrize(("name", "end"), [("smooth", 3), ("robertson", 1e4)])
def test_the_error_follows_the_tolerance(folder, name, end):
    exact = by_scipy(name, end)
    for tolerance in (1e-4, 1e-6, 1e-8):
        assert np.abs(solved(folder, name, end, tolerance) - exact).max() < 10 * tolerance


def test_a_stiff_step_keeps_the_mass_balance(folder):
    assert solved(folder, "robertson", 1e6, 1e-3).sum() == pytest.approx(1, abs=1e-11)


@pytest.mark.parametrize("k", [1, 1e3, 1e6, 1e12])
def test_a_fast_state_follows_a_slow_signal(folder, k):
    x = solved(folder, "follower", 10, 1e-7, k)
    assert x[:2] == pytest.approx([math.cos(10), math.sin(10)], abs=1e-5)


def test_a_fast_loop_through_several_states_is_solved(folder):
    assert solved(folder, "ring", 10, 1e-6, 1e9) == pytest.approx([math.cos(10)] * 3, abs=1e-5)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7])
def test_a_fast_state_is_let_go_when_its_controller_saturates(folder, tolerance):
    # It is held at 1 until time 1, and then falls by (t - 1)^2 / 2.
    x = solved(folder, "saturating", 2, tolerance, 1e9)
    assert x[0] == pytest.approx(0.5, abs=10 * tolerance)


def test_an_infinite_slope_at_the_start_does_no_harm(folder):
    assert solved(folder, "root", 10, 1e-6, 100)[1] == pytest.approx(1e-4, rel=1e-4)


def test_a_solution_that_runs_away_fails_the_step(folder):
    with pytest.raises(FMICallException):
        solved(folder, "runaway", 2, 1e-6)
