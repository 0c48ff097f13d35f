"""A concentration that a balance fixes, found by a fixed number of steps that cannot fail."""

from collections.abc import Callable

import casadi as ca

_BISECTIONS, _NEWTON_STEPS = 7, 3


def root(balance: Callable[[ca.SX], ca.SX], lowest: float, highest: float) -> ca.SX:
    """Where `balance`, which must rise, is 0. If that is out of the range, about its nearer end.

    All steps are in the logarithm. There each term of a charge or hydrogen balance bends no more
    than it rises, so a Newton step turns an error e into e^2 / 2 at most. Over twelve decades the
    bisections leave 0.11, and the Newton steps 1e-9.
    """
    c = ca.SX.sym("c")
    excess = balance(c)
    reach = (highest / lowest) ** 0.5
    found = ca.SX(lowest * reach)
    for _ in range(_BISECTIONS):
        reach **= 0.5
        found *= ca.if_else(ca.substitute(excess, c, found) > 0, 1 / reach, reach)
    longest = 2 * ca.log(reach)
    step = ca.fmin(ca.fmax(excess / (c * ca.jacobian(excess, c)), -longest), longest)
    for _ in range(_NEWTON_STEPS):
        found = ca.substitute(c * ca.exp(-step), c, found)
    return found
