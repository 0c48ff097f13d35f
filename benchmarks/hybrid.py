"""The hybrid model's work for one sample, against CasADi's own sensitivities through CVODES."""

import casadi as ca
import numpy as np

from benchmarks.timing import Row, print_rows, warm
from pyfmu_models.hybrid.block import HybridIdentifier
from pyfmu_models.hybrid.dynamics import Dynamics
from pyfmu_models.hybrid.plant.equations import equations_of

YESTERDAY, TODAY = np.array([71736.0, 292, 45, 123]), np.array([78000.0, 340, 50, 141])


def rows() -> list[Row]:
    equations = equations_of(HybridIdentifier().structure)
    w = np.random.default_rng(0).normal(scale=0.1, size=equations.f.numel_in(2))
    dynamics = Dynamics(equations, w)
    x_0 = dynamics.rest(np.array([state.start for state in equations.model.states]), YESTERDAY)
    ours, gradient = warm(lambda: dynamics.gradient(dynamics.advance(x_0, YESTERDAY, TODAY, 1)))

    t, x, p = ca.SX.sym("t"), ca.SX.sym("x", len(x_0)), ca.SX.sym("w", len(w))
    ode = {"t": t, "x": x, "p": p, "ode": equations.f(x, YESTERDAY + t * (TODAY - YESTERDAY), p)}
    day = ca.integrator("day", "cvodes", ode, 0, 1, {"reltol": 1e-4, "abstol": 1e-4})
    weights = ca.MX.sym("w", len(w))
    COD = equations.h(day(x0=x_0, p=weights)["xf"], TODAY, weights)[0]
    adjoint = ca.Function("adjoint", [weights], [ca.gradient(COD, weights)])
    peer, expected = warm(lambda: adjoint(w).full())

    apart = np.linalg.norm(gradient - expected) / np.linalg.norm(expected)
    return [
        (
            f"Hybrid model: one day and its gradient by {len(w):,} weights",
            f"{ours * 1e3:.1f} ms",
            f"CVODES adjoint at 1e-4: {peer * 1e3:.0f} ms, gradients {apart:.1%} apart",
            f"{peer / ours:.0f}x",
        )
    ]


if __name__ == "__main__":
    print_rows(rows())
