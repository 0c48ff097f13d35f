"""How well the data fix the unknowns, given that a plant's errors come in spells."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from orchestration.studies.calibration.fitting.problem import Array, Problem
from orchestration.studies.calibration.fitting.search import Point

NORMAL_95 = 1.959964
_FEWEST_BLOCKS, _MOST_BLOCKS, _CORRELATION_TIMES_A_BLOCK = 6, 20, 5


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """Two covariances of `z`. Each has its blind spot, so the wider one counts."""

    curvature: Array  # of the cost, in which correlated samples count for less
    jackknife: Array  # from leaving out each stretch of time in turn

    def deviation(self, slopes: Array) -> Array:
        """Of each quantity whose slopes in `z` are a row."""
        variances = [np.sum(slopes @ c * slopes, axis=1) for c in (self.curvature, self.jackknife)]
        return np.asarray(np.sqrt(np.maximum(*variances)))

    @property
    def deviations(self) -> Array:
        return self.deviation(np.eye(len(self.curvature)))

    @property
    def correlations(self) -> Array:
        sizes = np.sqrt(np.diag(self.curvature))
        return np.asarray(self.curvature / np.outer(sizes, sizes))


def uncertainty_at(best: Point, slopes: Array, problem: Problem) -> Uncertainty:
    from scipy.stats import t as student

    J = problem.weighted(slopes, best.simulated)
    r = problem.residuals(*best)[: len(J)]
    K = J * problem.is_tame(best.simulated)[:, None]  # a wild error pulls, but holds nothing
    H = K.T @ K + np.eye(len(best.z))
    actual = problem.reweighted(best.simulated)
    lasting = np.maximum(actual.redundancy / problem.redundancy, 1)[:, None]
    inverse = np.linalg.inv(H)
    curvature = inverse @ (K.T @ (lasting * K) + np.eye(len(H))) @ inverse
    blocks = _blocks(actual)
    shifts = np.array([np.linalg.solve(H - K[b].T @ K[b], J[b].T @ r[b]) for b in blocks])
    shifts -= shifts.mean(axis=0)
    count = len(blocks)
    few_blocks = (student.ppf(0.975, max(count - 1, 1)) / NORMAL_95) ** 2
    jackknife = few_blocks * (count - 1) / count * shifts.T @ shifts
    return Uncertainty(curvature, jackknife)


def _blocks(problem: Problem) -> list[NDArray[np.bool_]]:
    """The samples of each stretch of time, of every variable, as their errors go together."""
    independent = np.bincount(problem.variable, 1 / problem.redundancy)
    wanted = np.median(independent[independent > 0]) / _CORRELATION_TIMES_A_BLOCK
    count = int(np.clip(wanted, _FEWEST_BLOCKS, _MOST_BLOCKS))
    block = np.searchsorted(np.quantile(problem.time, np.arange(1, count) / count), problem.time)
    return [block == number for number in np.unique(block)]
