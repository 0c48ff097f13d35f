"""The network as a model of the plant, and an estimator of its state."""

from collections.abc import Sequence

from pyfmu_models.block import Values
from pyfmu_models.rtnn.learner import Learner, Learning, numbered


class RTNNIdentifier(Learner):
    """Recurrent network that learns to predict y from the command U of one sample earlier."""

    def __init__(self, topology: Sequence[int] = (1, 3, 1), learning: Learning = "bp") -> None:
        super().__init__(topology, learning)
        commands, measurements = self.topology.inputs, self.topology.outputs
        self.inputs = {
            **numbered("U", commands, "Command that has acted since the last sample"),
            **numbered("y", measurements, "Measurement"),
        }
        self.outputs = {
            **numbered("y_hat", measurements, "Prediction of y, made without this sample's y"),
            **numbered("y_free", measurements, "Forecast of the next y if U is 0"),
            **numbered("y_gain", measurements * commands, "Slope of the next y by U, row by row"),
            **self._inner_signals(),
        }

    def sample(self, t: float, u: Values) -> list[float]:
        network, signals, commands = self.network, list(u), self.topology.inputs
        network.step(signals[:commands])
        self._learn(self._filter(signals[commands:]) - network.y)
        free, gain = network.linear_forecast()
        return [*network.y.tolist(), *free.tolist(), *gain.ravel().tolist(), *self._inner_values()]
