"""Quick answers to a set cover."""

import numpy as np

from uamplanner.base.arrays import Flags, Floats
from uamplanner.base.highs import Deadline


def without_spares(matrix: Flags, weights: Floats, chosen: Flags) -> Flags:
    """Drop the columns of a cover that it can do without, dearest first."""
    chosen, counts = chosen.copy(), matrix[:, chosen].sum(axis=1)
    for column in sorted(np.flatnonzero(chosen), key=lambda column: -weights[column]):
        if (counts[matrix[:, column]] > 1).all():
            chosen[column] = False
            counts -= matrix[:, column]
    return chosen


def greedy_cover(matrix: Flags, weights: Floats, prices: Floats | None = None) -> Flags:
    """Cover the rows by always taking the column with the least price, by default its weight, for each new row."""
    prices = weights if prices is None else prices
    chosen, bare, gains = np.zeros(len(weights), bool), np.ones(len(matrix), bool), matrix.sum(axis=0)
    while bare.any():
        useful = np.flatnonzero(gains)
        column = useful[np.argmin(prices[useful] / gains[useful])]
        covered = bare & matrix[:, column]
        chosen[column] = True
        bare &= ~covered
        gains -= matrix[covered].sum(axis=0)
    return without_spares(matrix, weights, chosen)


def improved_cover(matrix: Flags, weights: Floats, chosen: Flags, deadline: Deadline) -> Flags:
    """Swap columns while staying cheaper than the best cover; a row that stays bare grows more urgent."""
    best, best_cost, chosen = chosen, weights[chosen].sum(), chosen.copy()
    random, rows_of = np.random.default_rng(0), [np.flatnonzero(column) for column in matrix.T]
    counts, urgency = matrix[:, chosen].sum(axis=1), np.ones(len(matrix))
    index_sums = matrix[:, chosen] @ np.flatnonzero(chosen)  # names the column of a row that is covered once
    worth, added = 1 / np.maximum(weights, best_cost * 1e-12), -1

    def flip(column: int) -> None:
        chosen[column] ^= True
        sign = 1 if chosen[column] else -1
        counts[rows_of[column]] += sign
        index_sums[rows_of[column]] += sign * column

    for _ in range(len(matrix) * len(weights) // 50):
        if deadline.passed:
            break
        bare = np.flatnonzero(counts == 0)
        if len(bare):
            urgency[bare] += 1
            options = np.flatnonzero(matrix[bare[random.integers(len(bare))]])
            added = int(options[np.argmax((urgency[bare] @ matrix[bare])[options] * worth[options])])
            flip(added)
        elif weights[chosen].sum() < best_cost:
            best, best_cost = chosen.copy(), weights[chosen].sum()
        while chosen.any() and weights[chosen].sum() >= best_cost * (1 - 1e-9):
            once, held = counts == 1, np.flatnonzero(chosen)
            losses = np.bincount(index_sums[once], urgency[once], len(weights)) * worth
            flip(held[np.argmin(np.where(held == added, np.inf, losses[held]))])
    return best
