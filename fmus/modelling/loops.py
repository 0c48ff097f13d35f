"""Algebraic loops solved inside the equations, so that a fused model stays an explicit ODE."""

import casadi as ca

_NEWTON_STEPS = 8
_TOLERANCE = 1e-9
_LARGEST_AMPLIFICATION = 1e7  # of a change, by going round and round
# Where a loop's gain is 1, as below a pump's limit, this makes the step long instead of infinite.
_LEAK = 1e-9


def fixed_point(guesses: ca.SX, results: ca.SX) -> tuple[ca.SX, ca.SX]:
    """The `guesses` that equal their `results`, and for each a margin, negative if none was found.

    A linear loop is solved exactly. Another takes a fixed number of Newton steps from 0.
    """
    count = guesses.numel()
    residual = guesses - results
    slope = ca.jacobian(residual, guesses)
    if ca.depends_on(slope, guesses):
        steps, step = _NEWTON_STEPS, ca.solve(slope + _LEAK * ca.SX.eye(count), residual)
    else:
        steps, step = 1, ca.solve(slope, residual)
    solution = ca.SX.zeros(count)
    for _ in range(steps):
        solution = ca.substitute(guesses - step, guesses, solution)

    is_met = ca.fabs(residual) <= _TOLERANCE * (1 + ca.fabs(guesses))
    is_single = ca.fabs(ca.solve(slope, ca.SX.ones(count))) <= _LARGEST_AMPLIFICATION
    return solution, ca.substitute(ca.if_else(is_met * is_single, 1, -1), guesses, solution)
