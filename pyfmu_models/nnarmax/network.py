"""One network with a tanh layer and a linear output (8, 9), and its derivatives."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pyfmu_models.nnarmax.signals import Array, Rows, Samples, Scaling, lagged
from pyfmu_models.nnarmax.structure import Structure


@dataclass(frozen=True)
class Layout:
    """Where things stand among a network's regressors and weights.

    The regressors phi are 1, past outputs, past inputs and past errors, each newest first. The
    weights are three matrices, row by row: `hidden` on phi, `output` on the neurons, and `direct`
    on the first regressors. Those are the 1 alone, or with the linear path all but the errors:
    fed back only through tanh, errors cannot make a prediction grow without bound.
    """

    structure: Structure
    inputs: int
    outputs: int

    @classmethod
    def of(cls, structure: Structure, inputs: int, outputs: int) -> "Layout":
        """Of each network in a model with this many signals."""
        return cls(structure, inputs, outputs if structure.joint else 1)

    @cached_property
    def past_outputs(self) -> slice:
        return slice(1, 1 + self.structure.past_outputs * self.outputs)

    @cached_property
    def past_errors(self) -> slice:
        start = self.past_outputs.stop + self.structure.past_inputs * self.inputs
        return slice(start, start + self.structure.past_errors * self.outputs)

    @cached_property
    def shapes(self) -> tuple[tuple[int, int], ...]:
        neurons = self.structure.hidden
        direct = self.past_errors.start if self.structure.linear_path else 1
        return (neurons, self.past_errors.stop), (self.outputs, neurons), (self.outputs, direct)

    @cached_property
    def size(self) -> int:
        return sum(rows * columns for rows, columns in self.shapes)

    def matrices(self, weights: NDArray[Any]) -> list[NDArray[Any]]:
        """`hidden`, `output` and `direct`, as views of `weights`."""
        ends = np.cumsum([rows * columns for rows, columns in self.shapes])
        parts = np.split(weights, ends[:-1])
        return [part.reshape(shape) for part, shape in zip(parts, self.shapes, strict=True)]

    def regressors(self, samples: Samples, rows: Rows, errors: Array | None = None) -> Array:
        """phi at each of `rows`. Without `errors`, the past errors are 0."""
        phi = np.zeros((*rows.shape, self.past_errors.stop))
        phi[..., : self.past_errors.start] = np.concatenate(
            [
                np.ones((*rows.shape, 1)),
                lagged(samples.y, rows, self.structure.output_lags),
                lagged(samples.u, rows, self.structure.input_lags),
            ],
            axis=-1,
        )
        if errors is not None:
            phi[..., self.past_errors] = lagged(errors, rows, self.structure.error_lags)
        return phi

    def spread(self, one: float, y: ArrayLike, u: ArrayLike, e: ArrayLike) -> Array:
        """A value for each regressor, from a value for each signal."""
        s = self.structure
        repeated = np.tile(y, s.past_outputs), np.tile(u, s.past_inputs), np.tile(e, s.past_errors)
        return np.concatenate([[one], *repeated])


def respond(
    phi: Any, hidden: Any, output: Any, direct: Any, tanh: Callable[[Any], Any] = np.tanh
) -> tuple[Any, Any]:
    """The predictions and the neurons' values for each row of `phi`, in numbers or symbols."""
    neurons = tanh(phi @ hidden.T)
    return neurons @ output.T + phi[:, : direct.shape[1]] @ direct.T, neurons


class Linearisation(NamedTuple):
    prediction: Array  # (rows, outputs)
    by_weights: Array  # (rows, outputs, weights), with the regressors held fixed
    by_regressors: Array  # (rows, outputs, regressors), through the hidden layer only


class Network:
    """Changing `weights` in place changes the network."""

    def __init__(self, layout: Layout, weights: Array | None = None) -> None:
        self.layout = layout
        self.weights = np.zeros(layout.size) if weights is None else np.array(weights, dtype=float)
        self.hidden, self.output, self.direct = layout.matrices(self.weights)
        self._own_row = np.eye(layout.outputs)[:, :, None]

    def __call__(self, phi: Array) -> Array:
        prediction: Array = respond(phi, self.hidden, self.output, self.direct)[0]
        return prediction

    def copy(self) -> "Network":
        return Network(self.layout, self.weights)

    def linearise(self, phi: Array) -> Linearisation:
        prediction, neurons = respond(phi, self.hidden, self.output, self.direct)
        slopes = self.output * (1 - neurons * neurons)[:, None]
        phi, flat = phi[:, None, None], (*prediction.shape, -1)
        parts = (
            (slopes[..., None] * phi).reshape(flat),
            (self._own_row * neurons[:, None, None]).reshape(flat),
            (self._own_row * phi[..., : self.direct.shape[1]]).reshape(flat),
        )
        return Linearisation(prediction, np.concatenate(parts, axis=2), slopes @ self.hidden)

    def folded(self, u: Scaling, y: Scaling) -> "Network":
        """The network that does for unscaled signals what this one does for scaled ones (38)."""
        scale = self.layout.spread(1, y.scale, u.scale, y.scale)
        offset = self.layout.spread(0, y.offset, u.offset, np.zeros_like(y.offset))
        result = self.copy()
        for matrix in (result.hidden, result.direct):
            matrix /= scale[: matrix.shape[1]]
            matrix[:, 0] -= matrix @ offset[: matrix.shape[1]]
        result.output *= y.scale[:, None]
        result.direct *= y.scale[:, None]
        result.direct[:, 0] += y.offset
        return result
