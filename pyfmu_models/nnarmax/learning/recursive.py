"""Learning sample by sample: the filtered gradient, its guard, and the noise's covariance."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.linalg.lapack import dgeev

from fmus.errors import RunError
from pyfmu_models.nnarmax.learning.criterion import WindowedError
from pyfmu_models.nnarmax.learning.laws import LAWS
from pyfmu_models.nnarmax.learning.settings import Training
from pyfmu_models.nnarmax.network import Network
from pyfmu_models.nnarmax.signals import Array, Samples

LARGEST_ROOT = 0.98
_JUDGED_AT_A_STRETCH = 100
_LEAST_NOISE = 1e-10  # keeps Gamma invertible when an output is constant, or two are alike


def stabilised(C: Array) -> Array:
    """`C` = [C_1 ... C_n], with the roots of I + C_1 z^-1 + ... pulled inside LARGEST_ROOT."""
    outputs, width = C.shape
    order = width // outputs
    # A small C needs no roots, which cost far more, and one that has overflowed has none.
    if not LARGEST_ROOT**order < np.abs(C).sum() < np.inf:
        return C
    companion = np.eye(width, k=-outputs)
    companion[:outputs] = -C
    real, imaginary, *_ = dgeev(companion, compute_vl=False, compute_vr=False)
    radius = np.hypot(real, imaginary).max()
    if radius <= LARGEST_ROOT:
        return C
    scaled: Array = C * (LARGEST_ROOT / radius) ** (1 + np.arange(width) // outputs)
    return scaled


class GradientFilter:
    """A network's one-step predictions, with their gradients filtered by 1/C(z) (14 to 16)."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._place = network.layout.past_errors
        width = self._place.stop - self._place.start
        self.errors = np.zeros(width)  # newest first
        self._gradients = np.zeros((width, network.layout.size))

    def step(self, phi: Array, y: Array) -> tuple[Array, Array]:
        """The error and psi of the next sample. Fills in the past errors of the one row `phi`."""
        phi[0, self._place] = self.errors
        prediction, by_weights, by_phi = self._network.linearise(phi)
        error, psi, q = y - prediction[0], by_weights[0], len(y)
        if len(self.errors):
            psi -= stabilised(by_phi[0, :, self._place]) @ self._gradients
            self._gradients[q:], self.errors[q:] = self._gradients[:-q], self.errors[:-q]
            self._gradients[:q], self.errors[:q] = psi, error
        return error, psi


def gradients(network: Network, samples: Samples) -> Iterator[tuple[Array, Array]]:
    """The error and psi of each usable sample in turn, for the weights as they then are."""
    for stretch in samples.stretches(network.layout.structure):
        rows = np.arange(stretch.start, stretch.stop)
        step = GradientFilter(network).step
        yield from map(step, network.layout.regressors(samples, rows[:, None]), samples.y[rows])


class RecursiveLearner:
    """Changes `network` in place, by ARLS or INCBP."""

    def __init__(self, network: Network, training: Training) -> None:
        self.network = network
        self.law = LAWS[training.method](training, training.decay(network.layout))
        self.Gamma = np.eye(network.layout.outputs)

    def learn(self, error: Array, psi: Array) -> None:
        self.law.update(self.network.weights, psi, error, self.Gamma)

    def check(self) -> None:
        if not np.isfinite(self.network.weights).all():
            raise RunError("learning diverged. Look for extreme values, or with INCBP lower mu.")

    def sweep(self, samples: Samples) -> Network:
        """Learn from each sample once. Returns the network with the sweep's mean weights."""
        errors, total = [], np.zeros_like(self.network.weights)
        for error, psi in gradients(self.network, samples):
            self.learn(error, psi)
            errors.append(error)
            total += self.network.weights
        self.estimate_noise(np.array(errors))
        return Network(self.network.layout, total / len(errors))

    def estimate_noise(self, errors: Array) -> None:
        """Take the errors' covariance as Gamma, for as long as that shrinks it."""
        estimate = errors.T @ errors / len(errors) + _LEAST_NOISE * np.eye(len(self.Gamma))
        if np.trace(estimate) < np.trace(self.Gamma):
            self.Gamma = estimate


def train_recursively(
    network: Network,
    samples: Samples,
    training: Training,
    take_Gamma: Callable[[Array], None] = lambda Gamma: None,
) -> Network:
    """The network with the least performance index that the sweeps come across.

    A law that forgets never settles, so a sweep's mean weights often beat its last ones.
    """
    learner = RecursiveLearner(network.copy(), training)
    error = WindowedError(network.layout, samples, _JUDGED_AT_A_STRETCH, horizon=1)
    D = training.decay(network.layout)
    least = error(network, D)
    for _ in range(training.epochs):
        for candidate in (learner.sweep(samples), learner.network.copy()):
            if (index := error(candidate, D)) < least:
                network, least = candidate, index
        learner.check()
    take_Gamma(learner.Gamma)
    return network
