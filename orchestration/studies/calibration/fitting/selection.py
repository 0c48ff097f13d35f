"""Which unknowns the data can tell apart (Brun, Reichert and Kuensch, 2001)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orchestration.report.elements import shown
from orchestration.studies.calibration.fitting.problem import Array

MOST_COLLINEAR = 15.0
_MOST_CHOSEN = 12
_LEAST_SENSITIVITY = 2.0  # below this the data would not even halve the prior's width
_PART_OF_MIX = 0.25


class Ranked(NamedTuple):
    key: str
    sensitivity: float  # the deviations of error that one deviation of the prior makes
    is_chosen: bool
    reason: str


def collinearity(slopes: Array) -> tuple[float, list[int]]:
    """Brun's index, and the columns that take part in the mix which changes least."""
    units = slopes / np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
    values, vectors = np.linalg.eigh(units.T @ units)
    members = np.flatnonzero(np.abs(vectors[:, 0]) > _PART_OF_MIX)
    return float(max(values[0], 1e-12) ** -0.5), members.tolist()


def rank(keys: Sequence[str], slopes: Array) -> list[Ranked]:
    """Most sensitive first. Each is chosen unless those before it can stand in for it."""
    sensitivities = np.linalg.norm(slopes, axis=0)
    chosen: list[int] = []
    ranking = []
    for column in np.argsort(-sensitivities, kind="stable").tolist():
        index, members = collinearity(slopes[:, [*chosen, column]])
        if sensitivities[column] < _LEAST_SENSITIVITY:
            reason = "It moves the measured variables too little"
        elif index > MOST_COLLINEAR:
            alike = ", ".join(keys[chosen[n]] for n in members if n < len(chosen))
            reason = f"Its effect is that of {alike or 'the chosen'} (index {shown(index, 2)})"
        elif len(chosen) == _MOST_CHOSEN:
            reason = f"{_MOST_CHOSEN} more sensitive ones are chosen"
        else:
            reason = f"Chosen, at a collinearity index of {shown(index, 2)}"
            chosen.append(column)
        ranking.append(Ranked(keys[column], sensitivities[column], column in chosen, reason))
    return ranking
