"""The cheapest way to bring empty vehicles from where they pile up to where they are needed."""

import numpy as np

from uamplanner.base.arrays import Floats, Indices
from uamplanner.base.highs import program
from uamplanner.network.problem import ROUNDING
from uamplanner.network.trees import Trees


def plan_empties(surplus: Floats, trees: Trees) -> tuple[Indices, Indices, Floats]:
    """Solve the transportation problem. Return rows of the trees, destinations and flights."""
    rows, nodes = np.nonzero((surplus[trees.roots] > 0)[:, None] & (surplus < 0) & np.isfinite(trees.distances))
    if len(rows) == 0:
        return rows.astype(np.int32), nodes.astype(np.int32), np.zeros(0)
    distances, columns = trees.distances[rows, nodes], np.arange(len(rows))
    unit = 2.0 ** np.round(np.log2(surplus.max()))  # a power of two keeps whole flights whole
    entries = np.concatenate([trees.roots[rows], nodes]), np.tile(columns, 2), 1.0
    solver = program(distances / (distances.max() or 1.0), np.inf, False, entries, (np.abs(surplus) / unit,) * 2)
    solver.run()
    shares = np.array(solver.getSolution().col_value)
    used = shares > ROUNDING
    return rows[used].astype(np.int32), nodes[used].astype(np.int32), shares[used] * unit
