"""Training that keeps only the networks which beat the mechanism on rows that they never saw."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fmus.errors import RunError
from pyfmu_models.hybrid.learner import Learner
from pyfmu_models.hybrid.samples import Samples

_HELD_OUT = 0.3  # of the training rows that have a target: the last ones
_CLEAR_GAIN = 0.97
_TOLERATED_LOSS = 1.01
_EVIDENCE = 1.3  # standard errors of the gain: luck alone reaches it one time in ten
_STRENGTHS = (0.5, 0.25)  # tried where the whole correction does harm


@dataclass(frozen=True, eq=False)
class Verdict:
    """The errors are each target's RMSE on the held-out rows."""

    held_out: int  # rows
    mechanism: np.ndarray
    trained: np.ndarray  # with every network; infinite if that model cannot be solved
    kept: np.ndarray
    is_kept: np.ndarray  # for each network
    strength: float


def train_with_care(
    learner: Learner,
    training: Samples,
    epochs: int,
    eta_0: float,
    progress: Callable[[float], None] = lambda share: None,
) -> Verdict:
    """Leaves `learner` with the weights that earned their keep. With none, it is the mechanism."""
    measured = np.flatnonzero(~np.isnan(training.targets).all(axis=1))
    held_out = measured[-max(1, round(_HELD_OUT * len(measured))) :]
    judge = _Judge(learner, training, held_out[0])
    count = len(learner.structure.networks)

    trained, least = learner.weights.copy(), np.inf
    try:
        passes = learner.train(training.rows(slice(held_out[0])), epochs, eta_0)
        for epoch, _ in enumerate(passes, start=1):
            progress(epoch / (epochs + count / 2))
            if (score := judge.score(judge.errors(learner.weights))) < least:
                trained, least = learner.weights.copy(), score
    except RunError:
        pass  # the weights have left what the balances can bear; an earlier pass may serve

    def errors_with(strengths: np.ndarray) -> np.ndarray:
        return judge.errors(learner.weakened(trained, strengths))

    strengths = np.ones(count)
    errors = whole = errors_with(strengths)
    for network in range(count if count > 1 else 0):
        progress((epochs + network / 2) / (epochs + count / 2))
        without = strengths * (np.arange(count) != network)
        if judge.score(tried := errors_with(without)) <= judge.score(errors):
            strengths, errors = without, tried
    for strength in (1.0, *_STRENGTHS, 0.0):
        errors = errors if strength == 1 else errors_with(strength * strengths)
        if judge.accepts(errors):
            break
    learner.weights = learner.weakened(trained, strength * strengths)
    before, unchecked, after = map(judge.rmse, (judge.mechanism, whole, errors))
    return Verdict(len(held_out), before, unchecked, after, strength * strengths > 0, strength)


class _Judge:
    """Compares weights with the mechanism, before the row `cut` and from there on."""

    def __init__(self, learner: Learner, samples: Samples, cut: int) -> None:
        self._learner = Learner(learner.structure, learner.preparation)
        self._samples, self._parts = samples, (slice(cut, None), slice(cut))
        self.mechanism = self._learner.run(samples) - samples.targets

    def errors(self, weights: np.ndarray) -> np.ndarray:
        self._learner.weights = weights
        try:
            return np.asarray(self._learner.run(self._samples) - self._samples.targets)
        except RunError:
            return np.asarray(self.mechanism + np.inf)

    def rmse(self, errors: np.ndarray, part: int = 0) -> np.ndarray:
        own = errors[self._parts[part]]
        counts = (~np.isnan(own)).sum(axis=0)
        return np.asarray(np.sqrt(np.nansum(own**2, axis=0) / np.where(counts, counts, np.nan)))

    def score(self, errors: np.ndarray) -> float:
        """The mean ratio to the mechanism on the held-out rows. Any loss weighs heavily."""
        held_out, learnt = self._ratios(errors)
        return float(held_out.mean() + 10 * (np.maximum(held_out, learnt) - 1).clip(0).sum())

    def accepts(self, errors: np.ndarray) -> bool:
        """No target is worse, and one is better by more than luck."""
        ratios = self._ratios(errors)
        if ratios.max() > _TOLERATED_LOSS:
            return False
        gains = (self.mechanism**2 - errors**2)[self._parts[0]]
        return any(_is_sure(own[~np.isnan(own)]) for own in gains.T[ratios[0] < _CLEAR_GAIN])

    def _ratios(self, errors: np.ndarray) -> np.ndarray:
        ratios = [self.rmse(errors, n) / (self.rmse(self.mechanism, n) + 1e-12) for n in (0, 1)]
        return np.where(np.isnan(ratios), 1.0, ratios)


def _is_sure(gains: np.ndarray) -> bool:
    return len(gains) > 2 and bool(gains.mean() > _EVIDENCE * gains.std(ddof=1) / len(gains) ** 0.5)
