"""Gaussian elimination on the pattern of a model's Jacobian, planned once, when it is built."""

from dataclasses import dataclass

import casadi as ca


@dataclass(frozen=True)
class Elimination:
    """Each pattern lists the rows of each column."""

    columns: list[list[int]]  # of the Jacobian
    pivots: list[int]
    lower: list[list[int]]
    upper: list[list[int]]  # with rows in the order of `pivots`


def plan_elimination(jacobian: ca.Sparsity) -> Elimination:
    """By Markowitz's rule: the next pivot is the diagonal entry that can cause the least fill."""
    states = range(jacobian.size1())
    columns: list[list[int]] = [[] for _ in states]
    in_row: dict[int, set[int]] = {i: set() for i in states}
    for i, j in zip(*jacobian.get_triplet(), strict=True):
        columns[j].append(i)
        in_row[i] |= {j} - {i}
    in_column = {j: set(columns[j]) - {j} for j in states}

    pivots: list[int] = []
    lower: list[list[int]] = [[] for _ in states]
    upper: list[list[int]] = [[] for _ in states]
    while in_row:
        pivot = min(in_row, key=lambda k: len(in_row[k]) * len(in_column[k]))
        right, below = in_row.pop(pivot), in_column.pop(pivot)
        for i in below:
            in_row[i] = (in_row[i] | right) - {i, pivot}
        for j in right:
            in_column[j] = (in_column[j] | below) - {j, pivot}
            upper[j].append(pivot)
        lower[pivot] = sorted(below)
        pivots.append(pivot)

    return Elimination(columns, pivots, lower, upper)
