"""The control laws of the papers."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import ClassVar

from fmus.modelling.variable import POSITIVE
from pyfmu_models.block import Signal, Values
from pyfmu_models.rtnn.learner import Learner, Learning, numbered


class RTNNController(Learner):
    """Recurrent network that gives U = gain N(signal), and learns from the control error r - y.

    Fed the reference, it is an inverse model. Fed an identifier's state, with a negative gain and
    an inverse model's command added, it is direct control. It takes y to rise with U.
    """

    def __init__(
        self, topology: Sequence[int] = (1, 3, 1), learning: Learning = "bp", adds: bool = False
    ) -> None:
        super().__init__(topology, learning)
        loops = self.topology.outputs
        self.parameters["gain"] = Signal(1, "1", "Factor on the network's output")
        self.inputs = {
            **numbered("signal", self.topology.inputs, "Input of the network"),
            **numbered("r", loops, "Reference"),
            **numbered("y", loops, "Measurement"),
            **numbered("added", loops * adds, "Another controller's command, added to U"),
        }
        self.outputs = numbered("U", loops, "Command") | self._inner_signals()

    def start(self, p: Values) -> None:
        super().start(p)
        self._gain = p.gain

    def sample(self, t: float, u: Values) -> list[float]:
        signals, loops = list(u), self.topology.outputs
        r, y = self.topology.inputs, self.topology.inputs + loops  # where they begin
        error = signals[r:y] - self._filter(signals[y : y + loops])
        self._learn(error if self._gain > 0 else -error)
        self.network.step(signals[:r])
        pairs = zip_longest(self.network.y.tolist(), signals[y + loops :], fillvalue=0.0)
        return [self._gain * own + added for own, added in pairs] + self._inner_values()


class IndirectController:
    """Inverts an identifier's forecast, so that the error follows e(k+1) = -gamma e(k)."""

    parameters: ClassVar = {
        "gamma": Signal(0.1, "1", "Gain on the present error", -1, 1),
        "y_gain_min": Signal(0.1, "1", "Least slope that is divided by", POSITIVE),
        "U_max": Signal(1.2, "1", "Bound on the size of the command", 0),
    }
    inputs: ClassVar = {
        "r": Signal(0, "1", "Reference"),
        "y": Signal(0, "1", "Measurement"),
        "y_free": Signal(0, "1", "Forecast of the next y if U is 0"),
        "y_gain": Signal(1, "1", "Slope of the next y by U"),
    }
    outputs: ClassVar = {"U": Signal(0, "1", "Command")}

    def start(self, p: Values) -> None:
        self._p = p
        self._last_r: float | None = None

    def sample(self, t: float, u: Values) -> list[float]:
        p = self._p
        r_next = u.r if self._last_r is None else 2 * u.r - self._last_r
        self._last_r = u.r
        U = (r_next + p.gamma * (u.r - u.y) - u.y_free) / max(u.y_gain, p.y_gain_min)  # 2005, (24)
        return [min(max(U, -p.U_max), p.U_max)]
