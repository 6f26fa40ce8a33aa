"""Rows and columns of a set cover that others make unnecessary."""

import numpy as np

from uamplanner.base.arrays import Flags, Floats, Indices


def as_bits(matrix: Flags) -> list[int]:
    """Return each row as an integer whose bit j is column j."""
    return [int.from_bytes(row.tobytes(), "little") for row in np.packbits(matrix, axis=1, bitorder="little")]


def undominated_rows(matrix: Flags) -> Indices:
    """Return the rows that contain no other row, and one of each set of equal rows."""
    order = np.argsort(matrix.sum(axis=1), kind="stable")
    ranked = matrix[order]
    columns, alive, kept = as_bits(ranked.T), (1 << len(order)) - 1, []
    while alive:
        rank = (alive & -alive).bit_length() - 1
        kept.append(order[rank])
        containing = alive
        for column in ranked[rank].nonzero()[0].tolist():
            containing &= columns[column]
        alive ^= containing
    return np.sort(np.array(kept, np.int32))


def undominated_columns(matrix: Flags, weights: Floats) -> Indices:
    """Return the columns that cover something, and that no other column replaces at the same weight or less."""
    order = np.lexsort((-matrix.sum(axis=0), weights))
    ranked = matrix[:, order]
    rows, kept = as_bits(ranked), []
    for rank, column in enumerate(np.ascontiguousarray(ranked.T)):
        covered, replacing = column.nonzero()[0].tolist(), (1 << rank) - 1
        for row in covered:
            replacing &= rows[row]
            if not replacing:
                kept.append(order[rank])
                break
    return np.sort(np.array(kept, np.int32))
