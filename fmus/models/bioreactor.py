"""The reduced activated-sludge process of Baruch et al. (2005, 2007): one biomass, one substrate.

Time is in hours. Equation numbers are the 2007 paper's.
"""

from math import pi

import casadi as ca

from fmus.modelling.builder import ModelBuilder
from fmus.modelling.model import Model
from fmus.modelling.variable import POSITIVE


def bioreactor() -> Model:
    m = ModelBuilder("Bioreactor", "Reduced bioreactor with a settler and a sludge sensor", "h")
    F_R = m.input("F_R", 1e6, "l/h", "Recycle flow asked of the pump", nominal=1e6)
    _process(m, _sensor_state(m), _pump(m, F_R))
    return m.build()


def scaled_bioreactor() -> Model:
    m = ModelBuilder("ScaledBioreactor", "Reduced bioreactor with scaling and an inner loop", "h")
    centre = m.parameter("X_centre", 11400, "mg/l", "Sludge concentration at y = 0")
    span = m.parameter("X_span", 5700, "mg/l", "Rise from y = 0 to y = 1", minimum=POSITIVE)
    K_stab = m.parameter("K_stab", 3e4, "l2/(mg.h)", "Gain of the inner loop", minimum=0)
    U = m.input("U", 0, "1", "Scaled command: the inner loop aims at y = U/2")

    X_m = _sensor_state(m)
    y = (X_m - centre) / span  # (38)
    F_R = _pump(m, (0.5 * U - y) * span * K_stab)  # (43)
    X_ref = _process(m, X_m, F_R)
    m.output("F_R", F_R, "l/h", "Recycle flow", nominal=1e6)
    m.output("y", y, "1", "Scaled measurement")
    m.output("r", (X_ref - centre) / span, "1", "Scaled reference")  # (40)
    return m.build()


def _sensor_state(m: ModelBuilder) -> ca.SX:
    return m.state("X_m", 0, "mg/l", "Measured recycle sludge", nominal=1e3)


def _pump(m: ModelBuilder, asked: ca.SX) -> ca.SX:
    least = m.parameter("F_R_min", 0, "l/h", "Lower clamp of the recycle flow")
    most = m.parameter("F_R_max", 6e6, "l/h", "Upper clamp of the recycle flow")
    m.require(most - least, "F_R_max must be at least F_R_min")
    F_R = ca.fmin(ca.fmax(asked, least), most)
    headroom = ca.fmin(F_R - least, most - F_R)
    m.output("headroom", headroom, "l/h", "Distance of the recycle flow from a clamp", nominal=1e6)
    return F_R


def _process(m: ModelBuilder, X_m: ca.SX, pumped: ca.SX) -> ca.SX:
    """Add the mass balances and the sensor's lag. Returns the reference."""
    V = m.parameter("V", 1.5e7, "l", "Volume", minimum=POSITIVE)
    S_in = m.parameter("S_in", 300, "mg/l", "Substrate in the influent, as COD", minimum=0)
    T_m = m.parameter("T_m", 1 / 12, "h", "Time constant of the sensor", minimum=POSITIVE)
    k_ref = m.parameter("k_ref", 3.8e-3, "mg.h/l2", "Reference per influent flow", minimum=0)
    mu_m, _ = _wave(m, "mu_m", "1/h", "Maximum growth rate", 0.2, 0.1, 3, 4 * pi / 3)  # (32)
    K_m, _ = _wave(m, "K_m", "mg/l", "Half-saturation constant", 90, 30, 4)  # (33)
    Y, _ = _wave(m, "Y", "1", "Yield", 0.6, 0.1, 6, pi / 3)  # (34)
    q, dq_dt = _wave(m, "q", "1", "Thickening in the settler", 4, 1, 12)  # (35)
    c_d, _ = _wave(m, "c_d", "1/h", "Decay rate", 25e-4, 5e-4, 24)  # (36)
    F_in, _ = _wave(m, "F_in", "l/h", "Influent flow", 3e6, 7.5e5, 24)  # (37)
    n = m.input("noise", 0, "mg/l", "Measurement noise")
    F_R = pumped + m.input("process_noise", 0, "l/h", "Disturbance of the recycle flow")

    X_R = m.state("X_R", 11400, "mg/l", "Biomass in the recycle", minimum=0, nominal=1e3)
    S = m.state("S", 8, "mg/l", "Substrate, as COD", minimum=0)
    mu = mu_m * S / (K_m + S)  # (25)
    m.derivative(X_R, (dq_dt / q + mu - F_in / V - c_d + (q - 1) * F_R / V) * X_R)  # (29)
    m.derivative(S, -mu * X_R / (Y * q) + F_in * S_in / V - (F_in + F_R) * S / V)  # (30)
    m.derivative(X_m, (X_R + n - X_m) / T_m)  # (28)

    m.output("F_in", F_in, "l/h", "Influent flow", nominal=1e6)
    m.output("X_ref", k_ref * F_in, "mg/l", "Reference for X_R", nominal=1e3)  # (31)
    return k_ref * F_in


def _wave(
    m: ModelBuilder,
    name: str,
    unit: str,
    meaning: str,
    mean: float,
    swing: float,
    hours: float,
    phase: float = 0.0,
) -> tuple[ca.SX, ca.SX]:
    """A quantity that varies as a sine, and its rate of change."""
    level = m.parameter(f"{name}_mean", mean, unit, f"{meaning}: mean", minimum=0)
    size = m.parameter(f"{name}_swing", swing, unit, f"{meaning}: amplitude", minimum=0)
    period = m.parameter(f"{name}_period", hours, "h", f"{meaning}: period", minimum=POSITIVE)
    shift = m.parameter(f"{name}_phase", phase, "rad", f"{meaning}: phase")
    m.require(level - size, f"{name}_swing must not exceed {name}_mean")
    omega = 2 * pi / period
    angle = omega * m.time + shift
    return level + size * ca.sin(angle), size * omega * ca.cos(angle)
