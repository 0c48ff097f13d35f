"""Controllers without a network, which set the bioreactor's recycle flow themselves."""

from typing import ClassVar

from fmus.units import SECONDS
from pyfmu_models.block import Signal, Values

_FLOWS = {
    "F_R_offset": Signal(1e6, "l/h", "Recycle flow at the start, if there is no error"),
    "F_R_min": Signal(0, "l/h", "Lower clamp"),
    "F_R_max": Signal(6e6, "l/h", "Upper clamp"),
}
_INPUTS = {"X_ref": Signal(0, "mg/l", "Reference"), "X_m": Signal(0, "mg/l", "Measurement")}
_F_R = Signal(1e6, "l/h", "Recycle flow")


class LambdaTracker:
    """Proportional control whose gain grows while the error is outside a band."""

    parameters: ClassVar = {
        "band": Signal(300, "mg/l", "Error that is tolerated: lambda", 0),
        "adaptation": Signal(10, "l3/(mg2.h2)", "Growth of the gain by error beyond the band", 0),
        **_FLOWS,
    }
    inputs = _INPUTS
    outputs: ClassVar = {"F_R": _F_R, "k": Signal(0, "l2/(mg.h)", "Gain")}

    def start(self, p: Values) -> None:
        self._p, self._k = p, 0.0

    def sample(self, t: float, u: Values) -> list[float]:
        p, k, E = self._p, self._k, u.X_ref - u.X_m
        self._k += p.adaptation * max(abs(E) - p.band, 0) * p.period / SECONDS["h"]
        return [_clamped(p.F_R_offset + k * E, p), k]


class SampledPI:
    """PI control of the recycle flow, whose integrator stands still while the flow is clamped."""

    parameters: ClassVar = {
        "kp": Signal(3000, "l2/(mg.h)", "Proportional gain", 0),
        "ki": Signal(12000, "l2/(mg.h2)", "Integral gain", 0),
        **_FLOWS,
    }
    inputs = _INPUTS
    outputs: ClassVar = {"F_R": _F_R}

    def start(self, p: Values) -> None:
        self._p, self._integral = p, p.F_R_offset

    def sample(self, t: float, u: Values) -> list[float]:
        p, E = self._p, u.X_ref - u.X_m
        wanted = self._integral + p.kp * E
        F_R = _clamped(wanted, p)
        if wanted == F_R:
            self._integral += p.ki * E * p.period / SECONDS["h"]
        return [F_R]


def _clamped(F_R: float, p: Values) -> float:
    return float(min(max(F_R, p.F_R_min), p.F_R_max))
