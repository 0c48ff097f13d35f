"""A hybrid model that follows a plant from sample to sample, and learns as it goes."""

from collections.abc import Iterator

import numpy as np

from fmus.modelling.model import Model
from pyfmu_models.hybrid.data.samples import Preparation, Samples
from pyfmu_models.hybrid.dynamics import Dynamics, Stage
from pyfmu_models.hybrid.network import first_weights, stable_change
from pyfmu_models.hybrid.plant.cascade import weight_parameters, with_starts
from pyfmu_models.hybrid.plant.equations import Call, equations_of
from pyfmu_models.hybrid.plant.kinetics import NETWORK_INPUTS
from pyfmu_models.hybrid.plant.structure import Structure

USUAL_EPOCHS = 10
USUAL_ETA_0 = 0.5
_LARGEST_ERROR = 3.0  # spreads; bounds the harm of an outlier that the mending missed
_MOST_STAGES = 60  # that an error is passed back through: ten days
_FIRST_INTERVAL = 1.0  # d, in which the figures go from the usual ones to the first sample's


class Learner:
    """Until it has learnt, it is the mechanism alone."""

    def __init__(self, structure: Structure, preparation: Preparation, seed: int = 0) -> None:
        rng = np.random.default_rng(seed)
        self.structure, self.preparation = structure, preparation
        self.weights = np.concatenate(
            [first_weights(len(NETWORK_INPUTS), structure.neurons, rng) for _ in structure.networks]
        )
        self._x = np.array([state.start for state in equations_of(structure).model.states])
        self._u, self._day = preparation.usual_figures, -np.inf

    def rest(self) -> np.ndarray:
        """The steady state under the usual figures, to which the model returns."""
        equations = equations_of(self.structure)
        self._u, self._day = self.preparation.usual_figures, -np.inf
        start = np.array([state.start for state in equations.model.states])
        self._x = Dynamics(equations, self.weights).rest(start, self._u)
        return self._x

    def follow(self, samples: Samples, eta_0: float = 0.0) -> Iterator[np.ndarray]:
        """Predict the targets of each further sample, and only then learn from them."""
        equations = equations_of(self.structure)
        dynamics, scale = Dynamics(equations, self.weights), self.preparation.target_scale
        unjudged: list[Stage] = []  # the way since the last sample that had a target
        for day, u, measured in zip(*self.preparation.mend(samples), strict=True):
            days = day - self._day if np.isfinite(self._day) else _FIRST_INTERVAL
            stages = dynamics.advance(self._x, self._u, u, days)
            self._x, self._u, self._day = stages[-1].x, u, day
            predicted = dynamics.outputs(self._x, u)
            unjudged = [*unjudged, *stages][-max(len(stages), _MOST_STAGES) :]
            if eta_0 and not np.isnan(measured).all():
                gradient, unjudged = dynamics.gradient(unjudged) / scale, []
                error = np.clip((predicted - measured) / scale, -_LARGEST_ERROR, _LARGEST_ERROR)
                self.weights += stable_change(gradient, error, eta_0)
            yield predicted

    def run(self, samples: Samples, eta_0: float = 0.0) -> np.ndarray:
        """The predictions for all `samples`, from rest."""
        self.rest()
        return np.array(list(self.follow(samples, eta_0)))

    def train(self, samples: Samples, epochs: int, eta_0: float) -> Iterator[np.ndarray]:
        """Yields the predictions of each pass. The step shrinks, so that noise averages out."""
        for epoch in range(epochs):
            yield self.run(samples, eta_0 * (1 - epoch / epochs) ** 2)

    def weakened(self, weights: np.ndarray, strengths: np.ndarray) -> np.ndarray:
        """`weights` with each network's output times its strength. At 0 it does nothing."""
        by_network = weights.reshape(len(strengths), -1).copy()
        by_network[:, : self.structure.neurons] *= strengths[:, None]
        return by_network.ravel()

    def sludge(self) -> float:
        """The solids that all tanks now hold, in kg."""
        return float(equations_of(self.structure).sludge @ self._x)

    def rates(self) -> list[np.ndarray]:
        """The present rate of each network's process or component: learnt, and by ASM1."""
        rates = Call(equations_of(self.structure).rates)(self._x, self._u, self.weights)
        return [values.ravel() for values in rates]

    def usual_inlet(self) -> dict[str, float]:
        inlet = Call(equations_of(self.structure).inlet)
        (values,) = inlet(self._x, self.preparation.usual_figures, self.weights)
        return dict(zip(self.structure.flowsheet.stream, values.ravel(), strict=True))

    def frozen(self) -> Model:
        """The plant with these weights, at rest under the usual figures."""
        equations, x = equations_of(self.structure), self.rest()
        figures = dict(zip(self.structure.figures, self._u, strict=True))
        starts = figures | {
            **{f"{tank}_T": figures["T"] for tank in self.structure.tank_names if "T" in figures},
            **{f"in_{name}": value for name, value in self.usual_inlet().items()},
            **dict(zip(weight_parameters(self.structure), self.weights, strict=True)),
            **{s.name: max(x[n], s.minimum) for n, s in enumerate(equations.model.states)},
        }
        return with_starts(equations.model, starts)
