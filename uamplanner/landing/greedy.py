"""Quick answers to a set cover."""

import numpy as np

from uamplanner.base.arrays import Flags, Floats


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
