"""What a reader must know before trusting calibrated values."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from orchestration.report.elements import shown
from orchestration.studies.calibration.fitting.selection import MOST_COLLINEAR, collinearity
from orchestration.studies.calibration.results.evidence import Evidence

AT_BOUND, UNDETERMINED, UNUSUAL = "at a bound", "not determined", "unusual"
_NEAR_BOUND = 0.02  # deviations of the prior
_LITTLE_LEARNT = 0.5  # the share of the prior's deviation that is left
_ALIKE = 0.95
_AS_GOOD, _FAR = 4.0, 4.0  # in the cost, and in deviations of the estimate


def marks(evidence: Evidence) -> list[list[str]]:
    """Of each unknown."""
    problem, z = evidence.found.problem, evidence.found.best.z
    is_at_bound = np.minimum(z - problem.low, problem.high - z) < _NEAR_BOUND
    is_vague = evidence.uncertainty.deviations > _LITTLE_LEARNT
    found = []
    for number, (unknown, value, *_) in enumerate(evidence.estimates):
        is_unusual = bool(unknown.usual and not unknown.usual[0] <= value <= unknown.usual[1])
        tests = {AT_BOUND: is_at_bound[number], UNDETERMINED: is_vague[number], UNUSUAL: is_unusual}
        found.append([mark for mark, holds in tests.items() if holds])
    return found


def doubts(evidence: Evidence) -> list[str]:
    kinds = (_of_values, _of_mixtures, _of_search, _of_predictions)
    return [text for kind in kinds for text in kind(evidence)]


def _of_values(evidence: Evidence) -> Iterator[str]:
    marked = list(zip(evidence.estimates, marks(evidence), strict=True))
    if keys := [f"{e.unknown.key} = {shown(e.value, 3)}" for e, own in marked if AT_BOUND in own]:
        yield (
            f"At a bound: {', '.join(keys)}. The data would push further, so either the bound is "
            "too tight or the value makes up for a fault elsewhere in the scenario."
        )
    if keys := [e.unknown.key for e, own in marked if UNDETERMINED in own]:
        yield (
            f"Not determined by the data: {', '.join(keys)}. Such a value leans on the given one. "
            "Fix it, or measure what it acts on."
        )
    if keys := [
        f"{e.unknown.key} = {shown(e.value, 3)} ({' to '.join(shown(v, 3) for v in usual)})"
        for e, own in marked
        if UNUSUAL in own and (usual := e.unknown.usual)
    ]:
        yield (
            f"Outside what the literature finds: {', '.join(keys)}. Check the loads, sizes and "
            "sludge age, and do not carry these values to other conditions."
        )


def _of_mixtures(evidence: Evidence) -> Iterator[str]:
    keys, correlations = [u.key for u in evidence.unknowns], evidence.uncertainty.correlations
    pairs = [p for p in combinations(range(len(keys)), 2) if abs(correlations[p]) > _ALIKE]
    for a, b in pairs:
        yield (
            f"{keys[a]} and {keys[b]} cannot be told apart (correlation {correlations[a, b]:.3f}). "
            "Fix one of them."
        )
    found = evidence.found
    slopes = found.problem.weighted(
        evidence.slopes[evidence.samples.is_training], found.best.simulated
    )
    felt = np.flatnonzero(slopes.any(axis=0))
    if len(felt) > 1 and not pairs:
        index, members = collinearity(slopes[:, felt])
        if index > MOST_COLLINEAR:
            yield (
                f"{', '.join(keys[felt[n]] for n in members)} cannot be told apart (collinearity "
                f"index {shown(index, 2)}). Fix one of them."
            )


def _of_search(evidence: Evidence) -> Iterator[str]:
    problem, best, others, is_settled = evidence.found
    if not is_settled:
        yield "The search was still improving at its end. Calibrate the written scenario again."
    for other in others:
        distances = np.abs(other.z - best.z) / evidence.uncertainty.deviations
        if problem.cost(*other) < problem.cost(*best) + _AS_GOOD and distances.max() > _FAR:
            unknown = evidence.unknowns[far := int(distances.argmax())]
            yield (
                f"Another start fits as well with {unknown.key} = "
                f"{shown(unknown.value(other.z[far]), 3)}, which the intervals do not show."
            )


def _of_predictions(evidence: Evidence) -> Iterator[str]:
    tests = {
        c.measurement.column: c.indices["test"] for c in evidence.courses if "test" in c.indices
    }
    if untested := [c.measurement.column for c in evidence.courses if "test" not in c.indices]:
        yield f"No sample of {', '.join(untested)} was kept back, so its fit is not tested."
    rivals = {"mean": "the training mean", "before": "the given values"}
    for rival, label in rivals.items():
        if lost := [n for n, t in tests.items() if t["RMSE_after"] > 1.02 * t[f"RMSE_{rival}"]]:
            yield f"In the test span, the calibrated model loses to {label} on {', '.join(lost)}."
