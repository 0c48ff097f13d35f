"""The squared errors of a network over many short windows, which are all stepped at once."""

from collections.abc import Iterator

import numpy as np

from pyfmu_models.nnarmax.network import Layout, Network
from pyfmu_models.nnarmax.prediction import Rollout, roll, sensitivities
from pyfmu_models.nnarmax.signals import Array, Flags, Rows, Samples

_CELLS_AT_ONCE = 2_000_000


class WindowedError:
    """A window is fed `followed` measurements, and then predicts 1 to `horizon` steps ahead.

    A sample lies in about `overlap` windows, and counts once in all.
    """

    def __init__(
        self, layout: Layout, samples: Samples, followed: int, horizon: int, overlap: int = 1
    ) -> None:
        stretches = samples.stretches(layout.structure)
        self._samples, self._followed = samples, followed
        self.count = sum(map(len, stretches))
        length = min(followed + horizon, max(map(len, stretches)))
        stride = -(-length // overlap)
        starts, stops = np.array([(k, run.stop) for run in stretches for k in run[::stride]]).T
        rows = starts + np.arange(length)[:, None]
        inside = rows < stops
        self._share = self.count / inside.sum()

        rows = np.minimum(rows, stops - 1)
        width = max(1, _CELLS_AT_ONCE // (length * layout.outputs * layout.size))
        self._chunks: list[tuple[Rows, Flags]] = [
            (rows[:, first : first + width], inside[:, first : first + width, None])
            for first in range(0, len(starts), width)
        ]

    def __call__(self, network: Network, D: Array) -> float:
        """The sum of squares, and the weight decay: 2N times J of equation 10."""
        with np.errstate(over="ignore", invalid="ignore"):
            total = sum(float(np.square(errors).sum()) for _, errors, _ in self._run(network))
            total = total * self._share + float(D @ network.weights**2)
        return total if np.isfinite(total) else np.inf

    def normal_equations(self, network: Network) -> tuple[Array, Array]:
        """psi'psi and psi'error."""
        size = network.layout.size
        curvature, slope = np.zeros((size, size)), np.zeros(size)
        for rollout, errors, inside in self._run(network):
            counted = inside[..., 0].T
            psi = sensitivities(network, rollout, self._followed)[counted].reshape(-1, size)
            curvature += psi.T @ psi
            slope += errors.swapaxes(0, 1)[counted].ravel() @ psi
        return curvature * self._share, slope * self._share

    def _run(self, network: Network) -> Iterator[tuple[Rollout, Array, Flags]]:
        for rows, inside in self._chunks:
            rollout = roll(network, self._samples, rows, self._followed)
            yield rollout, np.where(inside, self._samples.y[rows] - rollout.predictions, 0), inside
