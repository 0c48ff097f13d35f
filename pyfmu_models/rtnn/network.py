"""The network: a recurrent layer with diagonal feedback, then one or two feedforward layers."""

from collections.abc import Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from fmus.errors import InputError

_MOST_WEIGHTS = 5000


class Topology(NamedTuple):
    inputs: int
    states: int
    hidden: int  # neurons in the extra feedforward layer; 0 if there is none
    outputs: int

    @classmethod
    def of(cls, sizes: Sequence[int]) -> "Topology":
        """From the papers' notation, such as (1, 3, 1) or (1, 3, 3, 1)."""
        if len(sizes) not in (3, 4) or min(sizes) < 1:
            raise InputError(
                "topology must be [inputs, states, outputs] or [inputs, states, hidden, outputs], "
                f"each at least 1, not {list(sizes)}."
            )
        topology = cls(sizes[0], sizes[1], sizes[2] if len(sizes) == 4 else 0, sizes[-1])
        if topology.size > _MOST_WEIGHTS:
            raise InputError(
                f"topology {list(sizes)} has {topology.size} weights. The limit is {_MOST_WEIGHTS}."
            )
        return topology

    @property
    def shapes(self) -> dict[str, tuple[int, ...]]:
        """Of the weight matrices, in the order in which they lie in the weight vector."""
        return {
            "A": (self.states,),
            "B": (self.states, self.inputs),
            "D": (self.hidden, self.states),
            "C": (self.outputs, self.hidden or self.states),
        }

    @property
    def size(self) -> int:
        return sum(map(prod, self.shapes.values()))

    def weight_names(self) -> list[str]:
        return [
            letter + "_".join(str(i + 1) for i in index)
            for letter, shape in self.shapes.items()
            for index in product(*map(range, shape))
        ]

    def split(self, flat: np.ndarray) -> list[np.ndarray]:
        """Views of A, B, D and C along the last axis of `flat`."""
        ends = np.cumsum([prod(shape) for shape in self.shapes.values()])
        parts = zip(np.split(flat, ends[:-1], axis=-1), self.shapes.values(), strict=True)
        return [part.reshape(flat.shape[:-1] + shape) for part, shape in parts]


class Network:
    """x = A x + B u, z = tanh(x), y = tanh(C z). The extra layer puts tanh(D z) in place of z."""

    def __init__(self, topology: Topology, weights: np.ndarray) -> None:
        self.weights = weights
        self.A, self.B, self.D, self.C = topology.split(weights)
        self.x = np.zeros(topology.states)
        self.y = np.zeros(topology.outputs)
        self.jacobian = np.zeros((topology.outputs, topology.size))  # of y, by the weights
        self._by_A, self._by_B, self._by_D, by_C = topology.split(self.jacobian)
        self._by_own_C = np.einsum("iij->ij", by_C)  # an output depends on its own row only

    def step(self, u: Sequence[float]) -> None:
        """Update x, y and the Jacobian. As in the papers, the old state counts as a constant."""
        inputs, x_old = np.array(u), self.x
        self.x = self.A * x_old + self.B.dot(inputs)
        z = np.tanh(self.x)
        h = np.tanh(self.D.dot(z)) if self.D.size else z
        self.y = y = np.tanh(self.C.dot(h))

        d = (1.0 - y * y)[:, None]
        np.multiply(d, h, self._by_own_C)
        R = d * self.C
        if self.D.size:
            R *= 1.0 - h * h
            np.multiply(R[:, :, None], z, self._by_D)
            R = R.dot(self.D)
        R *= 1.0 - z * z
        np.multiply(R, x_old, self._by_A)
        np.multiply(R[:, :, None], inputs, self._by_B)

    def linear_forecast(self) -> tuple[np.ndarray, np.ndarray]:
        """`free` and `gain` such that the next y is about `free + gain @ u`.

        This is C A x + C B u (2005, equation 23), plus what the linear form misses of today's y.
        """
        C = self.C.dot(self.D) if self.D.size else self.C
        return self.y + C.dot(self.A * self.x - self.x), C.dot(self.B)
